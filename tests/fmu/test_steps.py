"""The steps and times that an FMU is given suit its own solver."""

import math
import warnings

import pytest

from steadyseek.fmu import FmuError, FmuPlant
from support.lag import lag_fmu, replacing
from support.scripted import scripted_fmu

CS, ME = "co-simulation", "model-exchange"
NO_STEP = replacing(' stepSize="0.1"', "")


def openmodelica(folder, *edits, both=False, flags=None):
    def edit(files):
        replacing("lag.py", "OpenModelica Compiler v1.26.3")(files)
        if not both:
            replacing('<ModelExchange modelIdentifier="lag" canGetAndSetFMUstate="true"/>', "")(files)
        if flags:
            files["resources/lag_flags.json"] = flags
        for each in edits:
            each(files)

    return lag_fmu(folder, "euler", edit=edit)


def first_tick(path, dt=1.0, **options):
    """The output, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught, FmuPlant(path, ["u"], ["y"], **options) as plant:
        warnings.simplefilter("always")
        plant.start([1], dt, 3)
        return plant.step([1])[0], " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("fmu", "options", "expected"),
    [
        ({}, {}, 1 - 0.9**10),
        ({"both": True}, {"kind": CS}, 1 - 0.9**10),
        ({"flags": '{"s" : "euler"}'}, {}, 1 - 0.9**10),
        ({"flags": '{"nls" : "homotopy"}'}, {}, 1 - 0.9**10),
        ({"flags": '{"s" : "cvode"}'}, {}, 1),
        ({}, {"step": 0.05}, 1 - 0.95**20),
        ({"both": True}, {}, 1 - math.exp(-1)),
    ],
)
def test_an_euler_fmu_gets_steps_no_longer_than_its_own(tmp_path, fmu, options, expected):
    assert first_tick(openmodelica(tmp_path, **fmu), **options) == (pytest.approx(expected, abs=1e-5), "")


def test_an_euler_step_that_may_be_too_long_is_named(tmp_path):
    assert (
        "Euler steps of 0.5 s, and its own step is 0.1 s" in first_tick(openmodelica(tmp_path), step=0.5)[1]
    )
    assert "20,000 Euler steps" in first_tick(openmodelica(tmp_path), 2000)[1]
    assert "Euler steps of 1 s, and it declares no step" in first_tick(openmodelica(tmp_path, NO_STEP))[1]
    assert first_tick(openmodelica(tmp_path, NO_STEP), step=0.5) == (0.75, "")


def test_a_script_that_gets_longer_steps_than_it_declares_is_named(tmp_path):
    declared = replacing("<ModelVariables>", '<DefaultExperiment stepSize="0.5"/><ModelVariables>')
    path = scripted_fmu(tmp_path, "self.y += step * (self.u - self.y)", edit=declared)
    assert "Set step = 0.5" in first_tick(path)[1]
    assert first_tick(path, step=0.5) == (0.75, "")


def test_a_step_that_overrides_a_fixed_one_is_named(tmp_path):
    path = lag_fmu(tmp_path, edit=replacing('StepSize="true"', 'StepSize="false"'))
    assert "no multiple" in first_tick(path, step=0.05)[1]
    assert not first_tick(path, step=0.2)[1]


def test_a_fixed_step_that_only_the_log_names(tmp_path):
    path = lag_fmu(tmp_path, "fixed-step", edit=NO_STEP)
    with pytest.raises(FmuError, match=r"needs its fixed step of 0\.1 s\. Set step = 0\.1 and dt = 1\.\n"):
        first_tick(path)
    assert first_tick(path, step=0.1)[0] == pytest.approx(1 - math.exp(-1))


@pytest.mark.parametrize(
    ("edits", "advice"), [([NO_STEP], "does not declare their size"), ([], "model-exchange")]
)
def test_a_fixed_step_fmu_is_not_told_to_take_smaller_steps(tmp_path, edits, advice):
    def edit(files):
        for each in (replacing('StepSize="true"', 'StepSize="false"'), *edits):
            each(files)

    with pytest.raises(FmuError, match=advice) as caught:
        first_tick(lag_fmu(tmp_path, "error", edit=edit))
    assert "smaller step" not in str(caught.value)


@pytest.mark.parametrize("version", [2, 3])
def test_time_never_goes_back_past_an_event(tmp_path, version):
    """The third event is at 0.30000000000000004, and the first tick ends at 0.3."""
    with FmuPlant(lag_fmu(tmp_path, version=version), [], ["pulses"], {"period": 0.1}, kind=ME) as plant:
        plant.start(None, 0.3)
        assert [plant.step([])[0] for _ in range(20)] == list(range(3, 61, 3))


@pytest.mark.parametrize(("ticks", "days"), [(1, 1), (96, 1), (97, 2)])
def test_energyplus_is_told_whole_days(tmp_path, ticks, days):
    path = lag_fmu(tmp_path, "tell-stop", edit=replacing("lag.py", "EnergyPlusToFMU"))
    with FmuPlant(path, [], ["y"], start_time=86400) as plant:
        assert plant.start([], 900, ticks).tolist() == [86400 * (1 + days)]


def test_so_is_an_fmu_whose_log_asks_for_them(tmp_path):
    path = lag_fmu(tmp_path, "days")
    assert first_tick(path)[0] == pytest.approx(1 - math.exp(-1))
    with pytest.raises(ValueError, match=r"only for whole days.*Leave out stop_time"):
        first_tick(path, stop_time=10)
