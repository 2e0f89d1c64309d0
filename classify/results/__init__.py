"""What the commands return: each kind with its data, its JSON and its layout."""
