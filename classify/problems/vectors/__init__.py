"""Problems in vector notation, and the same problems in components."""
