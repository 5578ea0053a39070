import itertools

import pytest
from support.rig import Rig

pytest.register_assert_rewrite("support.audit")


@pytest.fixture
def make_rig(tmp_path):
    """Whatever a test has done must also come out the same from its journal."""
    made, numbers = [], itertools.count(1)

    def make(*arguments, **options):
        made.append(Rig(tmp_path / f"rig{next(numbers)}", *arguments, **options))
        return made[-1]

    yield make
    for each in made:
        each.crash()
        each.replay()


@pytest.fixture
def rig(make_rig):
    return make_rig()
