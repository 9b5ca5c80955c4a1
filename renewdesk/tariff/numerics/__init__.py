"""The numerical tools of both fits. Read `regression`, then `quadratic`."""
