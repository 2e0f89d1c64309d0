import pytest
from hypothesis import HealthCheck, settings

import classify
from diffalg.algebra import Element, Polynomial
from tests.support import example

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _in_one_ring(kind, name):
    """A formula of another ring has other generators, so the result would be nonsense."""
    operation = getattr(kind, name)

    def checked(left, right):
        if type(right) is kind and left.ring is not right.ring:
            raise AssertionError(f"{kind.__name__}.{name} of two rings")
        return operation(left, right)

    setattr(kind, name, checked)


for _name in ("__add__", "__sub__", "__mul__", "__truediv__", "__eq__"):
    _in_one_ring(Element, _name)
    _in_one_ring(Polynomial, _name)
for _name in ("__mod__", "gcd"):
    _in_one_ring(Polynomial, _name)


@pytest.fixture(autouse=True)
def _no_internal_error(request, caplog):
    """A result survives an internal error, but a test must not."""
    yield
    logged = [record for record in caplog.get_records("call") if record.name == "diffalg"]
    if not request.node.get_closest_marker("provokes_internal_error"):
        assert not logged, logged[0].exc_text


@pytest.fixture(scope="session")
def paper_table():
    return classify.conservation_laws(example("dissipative-shallow-water"))


@pytest.fixture(scope="session")
def heat_table():
    return classify.symmetries(example("nonlinear-heat"))
