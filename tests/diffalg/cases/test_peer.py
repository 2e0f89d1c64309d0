"""DifferentialAlgebra and diffalg agree on which expressions vanish on all solutions."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.systems import probes, system_of
from classify import Problem
from diffalg.cases.searching import search
from tests.support import polynomials, reference

blad = pytest.importorskip("benchmarks.blad", reason="needs DifferentialAlgebra")


def assert_agreement(kind, problem):
    system = system_of(kind, problem)
    translation = blad.Translation(system)
    chains = translation.ring.RosenfeldGroebner(translation.input())
    for polynomial, vanishes in probes(system, search(system)):
        assert translation.vanishes(chains, polynomial) == vanishes


@pytest.mark.parametrize(
    "name",
    [
        "split/blop-orderly",
        "split/clairaut-cubic",
        "split/pendulum",
        "split/cubic-double-root",
        "split/conjugate-roots-empty",
        "symmetries/burgers",
        "laws/gkdv",
    ],
)
def test_reference_systems(name):
    assert_agreement(name.split("/")[0], reference(name))


@given(st.lists(polynomials(["x", "u", "v", "u_x", "v_x", "u_y"], terms=2), min_size=2, max_size=2))
def test_generated_systems(equations):
    assert_agreement(
        "split",
        Problem(
            independent="x y",
            unknowns=["u(x, y)", "v(x, y)"],
            equations=[f"{e} + u" for e in equations],
        ),
    )
