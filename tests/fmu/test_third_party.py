"""FMUs that others exported, against fmpy alone."""

import subprocess
import sys

import fmpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from steadyseek.fmu import FmuPlant

CS, ME = "co-simulation", "model-exchange"
pytestmark = pytest.mark.filterwarnings("ignore:.*plain Euler steps")


def with_fmpy(path, names, inputs, outputs, dt, kind, parameters):
    rows = [(edge * dt, *u) for tick, u in enumerate(inputs) for edge in (tick, tick + 1)]
    result = fmpy.simulate_fmu(
        path,
        validate=False,
        fmi_type={CS: "CoSimulation", ME: "ModelExchange"}[kind],
        stop_time=len(inputs) * dt,
        output_interval=dt,
        relative_tolerance=1e-10,
        start_values=parameters,
        input=np.array(rows, dtype=[(name, float) for name in ("time", *names)]),
        output=outputs,
    )
    ends = [np.isclose(result["time"], (tick + 1) * dt).argmax() for tick in range(len(inputs))]
    return np.array([result[name][ends] for name in outputs]).T


@pytest.mark.filterwarnings("ignore:.*fails FMI validation")
@pytest.mark.parametrize(
    ("file", "names", "outputs", "dt", "kind", "parameters"),
    [
        ("Mass_Damper.fmu", ["f"], ["y"], 1e-4, CS, {}),
        ("Mass_Damper.fmu", ["f"], ["y", "mass.v"], 0.01, ME, {"mass.m": 2.0}),
        ("MassSpringSystem.fmu", ["k2", "m1"], ["x1", "v2"], 0.01, CS, {}),
        ("MassSpringSystem.fmu", ["k2", "m1"], ["x1", "v2"], 0.2, ME, {}),
        ("add.fmu", ["u1", "u2"], ["y"], 1.0, CS, {}),
        ("add.fmu", ["u1", "u2"], ["y"], 1.0, ME, {}),
        ("FMU3Model.fmu", ["input"], ["output"], 0.1, CS, {}),
    ],
)
def test_trajectories_equal_those_of_fmpy(gemseo_fmu, file, names, outputs, dt, kind, parameters):
    if (file, kind, sys.platform) == ("MassSpringSystem.fmu", ME, "win32"):
        pytest.skip("The Windows export has only co-simulation")
    inputs = np.random.default_rng(0).uniform(1, 2, (40, len(names)))
    with FmuPlant(gemseo_fmu(file), names, outputs, parameters, kind=kind, tolerance=1e-10) as plant:
        plant.start(inputs[0], dt, len(inputs))
        ours = np.array([plant.step(u) for u in inputs])
    theirs = with_fmpy(gemseo_fmu(file), names, inputs, outputs, dt, kind, parameters)
    assert np.ptp(theirs, axis=0).min() > 1e-4
    assert_allclose(ours, theirs, rtol=0, atol=1e-10 if kind == CS else 1e-6)


def test_a_long_tick_avoids_openmodelicas_euler_step(gemseo_fmu):
    with FmuPlant(gemseo_fmu("Mass_Damper.fmu"), ["f"], ["y"]) as plant:
        plant.start([1], 0.5)
        ours = [plant.step([1])[0] for _ in range(4)]
        assert plant.kind == ME
    theirs = with_fmpy(gemseo_fmu("Mass_Damper.fmu"), ["f"], [[1]] * 200, ["y"], 0.01, ME, {})
    assert_allclose(ours, theirs[49::50, 0], atol=1e-5)


@pytest.mark.parametrize("kind", [CS, ME])
def test_a_reused_openmodelica_instance_remembers_nothing(gemseo_fmu, kind):
    def final(parameters, u0, u):
        with FmuPlant(gemseo_fmu("Mass_Damper.fmu"), ["f"], ["y", "mass.m"], parameters, kind=kind) as plant:
            return [*plant.start(u0, 1e-4), *[plant.step([u]) for _ in range(50)][-1]]

    first = final({}, None, 1)
    assert final({"mass.m": 7.0}, [30], 30) != first
    assert final({}, None, 1) == first


@pytest.mark.filterwarnings("ignore:.*fails FMI validation")
def test_a_python_fmu_leaves_the_import_path_as_it_was(gemseo_fmu):
    before = list(sys.path)
    with FmuPlant(gemseo_fmu("FMU3Model.fmu"), [], None) as plant:
        plant.start(None, 1)
        plant.step([])
    assert sys.path == before


def test_more_openmodelica_runs_than_a_process_has_thread_keys(gemseo_fmu):
    code = """if True:
        import sys
        from steadyseek.fmu import FmuPlant
        for cycle in range(1100):
            with FmuPlant(sys.argv[1], ["u1", "u2"], ["y"]) as plant:
                plant.start([0, 0], 1, 1)
                assert plant.step([cycle, 1])[0] == cycle + 1
    """
    cycles = code if sys.platform != "win32" else code.replace("1100", "50")
    assert subprocess.run([sys.executable, "-c", cycles, gemseo_fmu("add.fmu")]).returncode == 0
