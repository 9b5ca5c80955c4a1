"""One package for each step of the job. `catalogue` lists them in the rail's order."""
