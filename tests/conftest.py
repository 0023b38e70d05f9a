import os
from functools import partial

import pytest
from hypothesis import settings

from support import gemseo
from support.misses import MISSES

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")


def pytest_configure(config):
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the workers and their children share the cores
    os.environ.setdefault("STEADYSEEK_CACHE", str(config.rootpath / ".steadyseek_cache"))


def pytest_collection_modifyitems(items):
    for item in items:
        if item.name in MISSES:
            item.add_marker(pytest.mark.xfail(reason=MISSES[item.name], raises=AssertionError, strict=False))


@pytest.fixture(scope="session")
def gemseo_fmu(pytestconfig):
    """Call it with a file name, such as "Mass_Damper.fmu", to get that FMU's path."""
    return partial(gemseo.fetch, pytestconfig.cache.mkdir("gemseo"))
