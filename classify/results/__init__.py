"""What the commands return, and its JSON."""
