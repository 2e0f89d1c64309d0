"""Documents: their parts, the layout of trees and tables, and text, LaTeX and HTML."""
