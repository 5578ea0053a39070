import itertools

import pytest
from hypothesis import HealthCheck, settings
from support.running import Running

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def prepare(tmp_path):
    """Makes gateways that are configured and not yet started, and kills them afterwards."""
    made, numbers = [], itertools.count(1)

    def make(*arguments, **options):
        made.append(Running(tmp_path / f"gateway{next(numbers)}", *arguments, **options))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def running(prepare):
    return prepare().start()
