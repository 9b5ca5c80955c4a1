"""Private. Reads tables; reads and writes scenario and project files."""
