import pytest
from hypothesis import HealthCheck, settings

import classify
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
