"""Two FMUs in one process share neither code nor state."""

import sys
import types

import pytest

from steadyseek.fmu import FmuPlant
from support.scripted import scripted_fmu

LAZY = "import helper; helper.calls += 1; self.y = (self.u - BEST) ** 2 + helper.OFFSET * helper.calls"


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two builds of one script. Each imports its helper only once it runs."""
    return [
        scripted_fmu(
            tmp_path_factory.mktemp("twin"), LAZY, f"BEST = {best}", helper=f"OFFSET = {offset}\ncalls = 0"
        )
        for best, offset in ((1, 10), (2, 100))
    ]


def test_python_fmus_of_one_name_keep_their_own_modules(twins, monkeypatch):
    monkeypatch.setitem(sys.modules, "plant", users := types.ModuleType("plant"))
    path = list(sys.path)
    plants = [FmuPlant(fmu, ["u"], ["y"]) for fmu in (*twins, twins[0])]
    for _ in range(2):
        for plant in plants:
            plant.start([0], 1)
        assert [plant.step([0])[0] for plant in plants * 2] == [11, 104, 11, 21, 204, 21]
        assert (sys.modules["plant"], "helper" in sys.modules, sys.path) == (users, False, path)
    for plant in plants:
        plant.close()


def test_a_restart_forgets_the_globals_of_a_python_fmu(twins):
    with FmuPlant(twins[0], ["u"], ["y"], restart=True) as plant:
        plant.start([0], 1)
        assert [plant.step([u])[0] for u in (0, 3, 0)] == [11, 14, 11]
