import pytest
from hypothesis import HealthCheck, settings
from support import example

import classify

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper_table():
    return classify.conservation_laws(example("dissipative-shallow-water"))


@pytest.fixture(scope="session")
def heat_table():
    return classify.symmetries(example("nonlinear-heat"))
