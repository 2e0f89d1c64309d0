"""Classification tables: their rows, the walk that makes them, and locating a member."""
