"""Text in and out: parser, printers, and conversion to and from SymPy."""
