"""One function for each command: it reads the problem, runs a task and returns a result."""
