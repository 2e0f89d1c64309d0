"""One linear equation for a function f, solved by the rules."""

from diffalg.algebra import Ranking, Ring
from diffalg.elimination import row_of
from diffalg.integration import solve_linear
from diffalg.notation import Scope, read


def solved(text, variables):
    """The parts of the general solution, and what each leaves of the equation."""
    scope = Scope(Ring())
    for name in [*variables, "a", "b", "c"]:
        scope.declare_symbol(name)
    function = scope.declare(f"f({', '.join(variables)})", formal=True)
    equation = read(scope, text)
    ranking = Ranking(scope.ring, function.arguments, [[function]])
    form = {ranking.rank(g): equation.formal_derivative(g) for g in equation.generators}
    form.pop(0, None)
    parts = solve_linear(ranking, [row_of(form)], quadratures=True)

    def residual(value):
        base = ranking.base[function]
        paths = {key: [ranking.variables[i] for i in ranking.path(base, key)] for key in form}
        return sum((c * value.diff(*paths[key]) for key, c in form.items()), scope.ring.zero)

    return scope, parts, [residual(part.values[0]) for part in parts]
