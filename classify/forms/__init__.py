"""Normal forms of the members of a class, under its equivalence group."""
