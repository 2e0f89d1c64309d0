"""Term libraries: all polynomial closures up to a degree, by linear algebra."""
