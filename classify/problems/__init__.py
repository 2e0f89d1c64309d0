"""A problem as the user states it, as we compute with it, and the members of its class."""
