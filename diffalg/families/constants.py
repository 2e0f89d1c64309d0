"""Real solutions of an algebraic condition on constants."""

from flint import fmpz_poly

from diffalg.algebra import Element, Polynomial, Symbol, quotient
from diffalg.families.family import FunctionFamily
from diffalg.functions import looks_positive, solve_for, sqrt


def _occurs_only_as_power(polynomial: Polynomial, constant: Symbol) -> bool:
    return not any(g.arguments and constant in g.symbols for g in polynomial.degrees)


def solve_linearly(
    family: FunctionFamily, polynomial: Polynomial, value: Element | None = None
) -> tuple[Symbol, Element, Polynomial] | None:
    """A constant, its value when the polynomial equals `value`, and what that divides by."""
    linear = [
        c
        for c in family.constants
        if polynomial.degree(c) == 1 and _occurs_only_as_power(polynomial, c)
    ]
    if not linear:
        return None

    def cost(constant: Symbol) -> tuple[bool, int, int]:
        slope = polynomial.derivative(constant)
        return (
            any(f not in family.nonzero for f, _ in slope.factors()),
            len(slope),
            slope.total_degree(),
        )

    constant = min(linear, key=cost)
    slope, rest = polynomial.divide(constant, 1)
    return constant, ((value or family.ring.zero) - quotient(rest)) / quotient(slope), slope


def _is_square(element: Element) -> bool:
    return all(
        count % 2 == 0
        for part in (element.numerator, element.denominator)
        for _, count in part.factors()
    )


def _real_root_count(polynomial: Polynomial, constant: Symbol) -> int:
    parts = {k: c.leading_number() for k, c in polynomial.coefficients(constant).items()}
    roots = fmpz_poly([parts.get(k, 0) for k in range(max(parts) + 1)]).complex_roots()
    return sum(root.imag.is_zero() for root, _ in roots)  # type: ignore[misc, has-type]


def solve_constant(family: FunctionFamily, equation: Polynomial) -> list[FunctionFamily] | None:
    """Subfamilies that hold all real solutions of an irreducible equation in the constants."""

    def subfamilies(constant: Symbol, values: list[Element]) -> list[FunctionFamily]:
        return [found for value in values if (found := family.substituted({constant.name: value}))]

    if solved := solve_linearly(family, equation):
        constant, value, slope = solved
        found = family.assuming(nonzero=[slope]).substituted({constant.name: value})
        degenerate = any(f not in family.nonzero and Element(f).symbols for f, _ in slope.factors())
        return ([found] if found else []) + ([family.assuming([slope])] if degenerate else [])
    present = [
        c for c in family.constants if equation.degree(c) and _occurs_only_as_power(equation, c)
    ]
    for constant in (c for c in present if equation.degree(c) == 2):
        parts = {k: quotient(c) for k, c in equation.coefficients(constant).items()}
        c, b, a = (parts.get(k, family.ring.zero) for k in range(3))
        discriminant = b * b - 4 * a * c
        if discriminant and _is_square(discriminant) and not a.symbols:
            if looks_positive(discriminant):
                return subfamilies(
                    constant, [(sign * sqrt(discriminant) - b) / (2 * a) for sign in (1, -1)]
                )
            return [family.assuming([discriminant.numerator])] if discriminant.symbols else []
    if list(equation.degrees) == present and len(present) == 1:
        count = _real_root_count(equation, present[0])
        if count == 0:
            return []
        if len(equation) == 2 and (root := solve_for(Element(equation), present[0])) is not None:
            return subfamilies(present[0], [root, -root][:count])
    return None
