"""The equivalence algebra and group of a class, its gauges and its transformations."""
