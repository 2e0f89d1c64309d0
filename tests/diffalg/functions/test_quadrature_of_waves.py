"""Integrands with sines in their denominators."""

import pytest

from classify.jets.space import JetSpace
from diffalg.functions import closed_form, is_real
from diffalg.notation.printer import write
from diffalg.notation.reader import read


@pytest.mark.parametrize("text", ["1/cos(x)**2", "tan(x)", "1/cos(2*x)", "sin(x)/cos(x)**3"])
def test_the_antiderivative_is_real(text):
    space = JetSpace(["x"])
    integrand, (x,) = read(space, text), space.independent
    found = closed_form(integrand, x)
    assert found.diff(x) == integrand and is_real(found)
    assert "- 1)" not in write(space, found)  # sin(x) - 1 has no real logarithm
