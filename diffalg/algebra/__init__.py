"""Polynomials, the function field they live in, derivations and rankings."""

from diffalg.algebra.derivation import Derivation, vector_field
from diffalg.algebra.element import Element, add_all, clear_denominators, quotient
from diffalg.algebra.extension import split_over_numbers
from diffalg.algebra.generators import Applied, Generator, Symbol
from diffalg.algebra.matrices import (
    Span,
    accumulate,
    constant_combination,
    constant_relations,
    coordinates,
    determinant,
    inverse,
    largest_minor,
    rank,
    wronskian,
)
from diffalg.algebra.polynomial import (
    Monomial,
    Polynomial,
    common_divisor,
    from_terms,
    parse_raw,
    rename_text,
)
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.ring import Kind, Ring

__all__ = [
    "Applied",
    "Derivation",
    "Element",
    "Generator",
    "Kind",
    "Monomial",
    "Polynomial",
    "Ranking",
    "Ring",
    "Span",
    "Symbol",
    "Unknown",
    "accumulate",
    "add_all",
    "clear_denominators",
    "common_divisor",
    "constant_combination",
    "constant_relations",
    "coordinates",
    "determinant",
    "from_terms",
    "inverse",
    "largest_minor",
    "parse_raw",
    "quotient",
    "rank",
    "rename_text",
    "split_over_numbers",
    "vector_field",
    "wronskian",
]
