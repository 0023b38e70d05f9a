"""The headline of a fault follows the FMU's log."""

import pytest

from steadyseek.fmu import FmuError, FmuPlant
from steadyseek.fmu._causes import cause_in, step_wanted
from support.lag import lag_fmu
from support.scripted import scripted_fmu


def headline(path, u=1, error=(ValueError, FmuError)):
    with pytest.raises(error) as caught, FmuPlant(path, ["u"], ["y"]) as plant:
        plant.start([u], 1)
        plant.step([u])
    return str(caught.value).splitlines()[0]


def test_a_missing_module_is_named_and_no_licence_is_blamed(tmp_path):
    for step, top in (("pass", "import site_helpers"), ("import site_helpers", "")):
        text = headline(scripted_fmu(tmp_path, step, top))
        assert "needs the Python module 'site_helpers'" in text
        assert "licence" not in text and "step" not in text.replace("DoStep", "")


@pytest.mark.parametrize(("step", "top"), [("{}['valve']", ""), ("pass", "{}['valve']")])
def test_an_exception_in_a_script_is_named(tmp_path, step, top):
    text = headline(scripted_fmu(tmp_path, step, top))
    assert "raised an exception" in text and "'valve'" in text
    assert "licence" not in text and "smaller step" not in text


def test_an_old_warning_does_not_explain_a_new_fault(tmp_path):
    text = headline(lag_fmu(tmp_path, "error"))
    assert 'It says: "Pressure is out of range at 0"' in text
    assert "licen" not in text.removeprefix("lag.fmu")


def test_an_input_that_starts_at_zero_is_named(tmp_path):
    assert "divides by 'u', 'load', give that a start" in headline(lag_fmu(tmp_path, "divide"), u=0)


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ("[fatal] FlexNet error -15", "lacks a licence"),
        ("Could not check out a license\n[error] Instantiation failed", "lacks a licence"),
        ("Licensed to Example Ltd, not for resale\n[ok] No license needed", None),
        ("[warning] Your license expires in 9 days\n[error] No solution found", None),
        ("[error] Cannot open /a%20b/steadyseek-x/resources/t.txt", "TMPDIR"),
        ("[error] Not possible to open file C:/weather.mos", "lacks a file"),
        ("sh: 1: energyplus: command not found", "lacks a file or a program"),
        ("[error] This model is not licensed for export", "lacks a licence"),
        ("[error] Could not find file weather.mos", "lacks a file"),
        ("[error] The file /data/t.txt does not exist", "lacks a file"),
        ("[warning] Could not open file init.xml, using defaults\n[error] Division by zero", None),
        ("[error] Root not found", None),
        ("[error] The valve failed to open at tank.p = 3 kg/m2", None),
    ],
)
def test_what_a_log_names(log, cause):
    assert cause in cause_in(log) if cause else cause_in(log) is None


@pytest.mark.parametrize(
    ("log", "step"),
    [
        ("[error] step 60 differs from the 900 s of the building file", 900),
        (
            "[error] fmi2DoStep: Size: 60.000000 is different from time step: 4 in input file.",
            900,
        ),
        ("[error] At time 30: the step size must be 15 min", 900),
        ("[discard] Step size must be a multiple of 7e-3", 0.007),
        ("[error] The step size must be greater than 1e-14", None),
        ("[error] Step failed: pressure 3 differs from 5", None),
        ("[error] The step must start at 3", None),
        ("[error] Expected a step of 15 min", 900),
        ("[error] fmi2DoStep: Assertion failed: the level must be 0.5", None),
        ("[error] fmi2DoStep: Expected currentCommunicationPoint = 5 but was 0", None),
        ("[error] Step failed: only 3 of the equations converged", None),
    ],
)
def test_the_step_that_a_log_asks_for(log, step):
    assert step_wanted(log, 60) == step
