"""Each tick as a fresh simulation, and the stop time, against closed forms and fmpy alone."""

import math

import fmpy
import pytest
from numpy.testing import assert_allclose

from steadyseek.fmu import FmuError, FmuPlant
from support.lag import lag_fmu

CS, ME = "co-simulation", "model-exchange"


@pytest.mark.parametrize(("version", "kind"), [(1, CS), (2, CS), (3, CS), (2, ME), (3, ME)])
def test_each_tick_starts_from_its_own_parameter_state_and_input(tmp_path, version, kind):
    path = lag_fmu(tmp_path, version=version)
    with FmuPlant(path, ["tau", "u", "x"], ["y"], kind=kind, tolerance=1e-10, restart=True) as plant:
        assert plant.start([1, 0, 7], 2, 5).tolist() == [7]
        for tau, u, x in [(1, 2, 0), (4, -1, 3), (0.5, 5, 1), (1, 2, 0)]:
            assert plant.step([tau, u, x])[0] == pytest.approx(u + (x - u) * math.exp(-2 / tau), abs=1e-7)
            assert plant.time == 2
            plant.restore(plant.save())


def test_each_simulation_replays_a_series_from_the_start_time(tmp_path):
    (tmp_path / "day.csv").write_text("time,load\n10,1\n11,3\n")
    options = {"signals": {"load": {"csv": tmp_path / "day.csv"}}, "step": 1, "start_time": 10}
    with FmuPlant(lag_fmu(tmp_path), ["tau"], ["y"], restart=True, **options) as plant:
        plant.start(None, 2, 1000)
        for tau in (1, 2):
            left = math.exp(-1 / tau)
            assert plant.step([tau])[0] == pytest.approx(3 + (1 - left - 3) * left)


@pytest.mark.parametrize("version", [2, 3])
def test_a_batch_that_ends_itself_is_read_at_its_end(tmp_path, version):
    with FmuPlant(
        lag_fmu(tmp_path, "end", 2, version=version), ["tau"], ["y"], {"u": 1}, step=1, restart=True
    ) as plant:
        plant.start([1], 10)
        assert_allclose([plant.step([tau])[0] for tau in (1, 3)], [1 - math.exp(-3), 1 - math.exp(-1)])


def test_a_failed_simulation_names_its_values(tmp_path):
    with FmuPlant(lag_fmu(tmp_path, "divide"), ["tau", "u"], ["y"], restart=True) as plant:
        plant.start([1, 1], 1)
        with pytest.raises(FmuError, match="with tau = 2, u = 0, fmi2DoStep returned 'error'"):
            plant.step([2, 0])


def test_fresh_simulations_of_an_openmodelica_fmu_equal_those_of_fmpy(gemseo_fmu):
    path, masses = gemseo_fmu("Mass_Damper.fmu"), [1.0, 5.0, 1.0]
    with FmuPlant(path, ["mass.m"], ["y"], restart=True, tolerance=1e-10) as plant:
        plant.start([2], 0.05)
        ours = [plant.step([mass])[0] for mass in masses]
    options = {"fmi_type": "ModelExchange", "stop_time": 0.05, "relative_tolerance": 1e-10}
    theirs = [fmpy.simulate_fmu(path, start_values={"mass.m": m}, **options)["y"][-1] for m in masses]
    assert abs(theirs[0] - theirs[1]) > 1e-3
    assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        (["tau"], {}, "fixed parameter.*restart = true"),
        (["y"], {"restart": True}, "calculated by the model"),
        (["mode"], {"restart": True}, "only real numbers.*as a parameter"),
        (["u"], {"restart": "yes"}, "true or false"),
        (["u"], {"restart": True, "warmup": 5}, "no warmup"),
        (["u"], {"start_time": 5, "stop_time": 5}, "stop_time must be a number above 5"),
        (["u"], {"stop_time": 9}, "must run until 10 s.*fewer ticks"),
        (["u"], {"stop_time": 0.5, "restart": True}, "must run until 1 s.*shorten dt"),
    ],
)
def test_bad_settings(tmp_path, inputs, options, message):
    with pytest.raises(ValueError, match=message):
        FmuPlant(lag_fmu(tmp_path), inputs, ["y"], **options).start([1], 1, 10)


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize(("stop_time", "told"), [(None, 4), (3, 3), (86400, 86400)])
def test_the_stop_time_that_the_fmu_is_told(tmp_path, version, stop_time, told):
    with FmuPlant(lag_fmu(tmp_path, "tell-stop", version=version), [], ["y"], stop_time=stop_time) as plant:
        assert plant.start([], 1, 3).tolist() == [told]


def test_a_model_may_end_as_it_reaches_its_stop_time(tmp_path):
    with FmuPlant(lag_fmu(tmp_path, "end", 2), ["u"], ["y"], stop_time=3) as plant:
        plant.start([1], 1)
        assert [plant.step([1])[0] for _ in range(3)][-1] == pytest.approx(1 - math.exp(-3))
        with pytest.raises(FmuError, match="ended the simulation"):
            plant.step([1])
