"""Elementary and special functions in the field, and what depends on knowing them.

That is substitution, quadrature, inversion, and the proofs of signs and non-zeros.
"""

from diffalg.functions.elementary import (
    Exp,
    Log,
    Root,
    additive_parts,
    exp,
    log,
    log_abs,
    power,
    sqrt,
)
from diffalg.functions.holding import LEVEL, Held, held_integral
from diffalg.functions.integers import prime_powers
from diffalg.functions.inversion import inverse_map, solve_for, solve_system
from diffalg.functions.numeric import is_numeric, is_proved_nonzero, sign_of
from diffalg.functions.packing import Outline, Packer, Parcel, Unpacker
from diffalg.functions.quadrature import (
    Integral,
    closed_form,
    integrate,
    looks_positive,
    rising,
    split_constant,
)
from diffalg.functions.signs import is_contradictory
from diffalg.functions.special import Special, bessel, is_foreign, special_function
from diffalg.functions.substitution import Lambda, Substitution, substitute
from diffalg.functions.trigonometric import Atan, Cos, Pi, Sin, atan, cos, pi, sin
from diffalg.functions.validity import (
    check_polynomial,
    denominators,
    doubtful_generators,
    is_positive,
    is_real,
    is_sum_of_squares,
    stands_plainly,
)

__all__ = [
    "LEVEL",
    "Atan",
    "Cos",
    "Exp",
    "Held",
    "Integral",
    "Lambda",
    "Log",
    "Outline",
    "Packer",
    "Parcel",
    "Pi",
    "Root",
    "Sin",
    "Special",
    "Substitution",
    "Unpacker",
    "additive_parts",
    "atan",
    "bessel",
    "check_polynomial",
    "closed_form",
    "cos",
    "denominators",
    "doubtful_generators",
    "exp",
    "held_integral",
    "integrate",
    "inverse_map",
    "is_contradictory",
    "is_foreign",
    "is_numeric",
    "is_positive",
    "is_proved_nonzero",
    "is_real",
    "is_sum_of_squares",
    "log",
    "log_abs",
    "looks_positive",
    "pi",
    "power",
    "prime_powers",
    "rising",
    "sign_of",
    "sin",
    "solve_for",
    "solve_system",
    "special_function",
    "split_constant",
    "sqrt",
    "stands_plainly",
    "substitute",
]
