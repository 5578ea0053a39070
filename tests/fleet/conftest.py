import itertools

import pytest
from support.broker import Broker
from support.fleet import table


@pytest.fixture
def make_broker(tmp_path):
    made, numbers = [], itertools.count(1)

    def make(settings=""):
        made.append(Broker(tmp_path / f"nats{next(numbers)}", settings))
        return made[-1]

    yield make
    for each in made:
        each.kill()


@pytest.fixture
def broker(make_broker):
    return make_broker().start()


@pytest.fixture
def join(prepare, broker):
    """Starts a gateway of the fleet, and waits until it is ready."""

    def start(name, extra="", **options):
        return prepare(table(broker.url, name) + extra, **options).start()

    return start
