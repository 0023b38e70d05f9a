"""The same loop with an FMU in the plant's place."""

import subprocess
import sys

import fmpy
import numpy as np
import pytest

from steadyseek import TwoPoint, optimize
from steadyseek.blocks import FMU, PaperPlant
from support.cli import signals_in, spawn, summary_in
from support.reference import MATRICES, rows_of

SLAVE = """
import numpy as np
from {package} import {slave}, {causality}, {real}

M = {{name: np.array(value) for name, value in {matrices}.items()}}


class Paper{version}({slave}):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.x, self.u, self.y = np.zeros(10), np.zeros(5), np.zeros(5)
        if {version} == 3:
            self.time = 0.0
            self.register_variable({real}("time", causality={causality}.independent))
        for i in range(5):
            self.register_variable({real}(
                f"u[{{i + 1}}]", causality={causality}.input,
                getter=lambda i=i: float(self.u[i]), setter=lambda value, i=i: self.u.__setitem__(i, value),
            ))
            self.register_variable(
                {real}(f"y[{{i + 1}}]", causality={causality}.output, getter=lambda i=i: float(self.y[i]))
            )

    def do_step(self, current_time, step_size):
        forced = M["B"] @ self.u + M["E"] @ M["dx"]
        error = self.x - np.linalg.solve(np.eye(10) - M["A"], forced)
        self.x = M["A"] @ self.x + forced + M["F"] @ np.kron(error, error)
        self.y = M["C"] @ self.x + M["D"] @ M["dy"]
        return True
"""


@pytest.fixture(scope="module", params=[2, 3])
def paper_fmu(request, tmp_path_factory):
    version, folder, model = request.param, tmp_path_factory.mktemp("paper"), PaperPlant().model
    package = "pythonfmu" if version == 2 else "pythonfmu3"
    script = folder / f"paper{version}.py"
    script.write_text(
        SLAVE.format(
            package=package,
            version=version,
            slave=f"Fmi{version}Slave",
            causality=f"Fmi{version}Causality",
            real="Real" if version == 2 else "Float64",
            matrices={name: getattr(model, name).tolist() for name in MATRICES},
        )
    )
    subprocess.run([sys.executable, "-m", package, "build", "-f", script, "-d", folder], check=True)
    return folder / f"Paper{version}.fmu"


@pytest.mark.filterwarnings("ignore:.*fails FMI validation")
@pytest.mark.parametrize("engine", ["auto", "bdsim"])
def test_the_paper_plant_as_an_fmu_gives_the_same_trajectory(paper_fmu, engine):
    built_in, fmu = (
        optimize(plant, PaperPlant().cost, TwoPoint(np.zeros(5), 4e-4, 5e-2), ticks=1000, engine=engine)
        for plant in (PaperPlant(), FMU(paper_fmu))
    )
    assert (fmu.status, list(fmu.signals)) == ("ok", list(built_in.signals))
    np.testing.assert_allclose(rows_of(fmu), rows_of(built_in), rtol=0, atol=1e-9)


# At rest the spring carries the force: y = -0.5 + f / 10000. The cost is then (f - 300)^2 + f^2 / 2,
# which is least at f = 200, where it is 30000.
MASS_DAMPER = """
[plant]
fmu = '{fmu}'
dt = 0.25
step = 1e-4
warmup = 5
[plant.parameters]
damper.d = 100
[inputs.f]
start = 0
min = -100
max = 500
[cost]
minimize = "(spring.c * (y + 0.5) - 300)^2 + f^2 / 2"
[controller]
method = "two-point"
eta = 0.05
delta = 0.5
hold = 2
[run]
ticks = 400
"""


def test_an_openmodelica_fmu_reaches_its_optimum_and_agrees_with_fmpy(gemseo_fmu, tmp_path):
    fmu = gemseo_fmu("Mass_Damper.fmu")
    (tmp_path / "damper.toml").write_text(MASS_DAMPER.format(fmu=fmu), encoding="utf-8")
    outcome = spawn("run", "damper.toml", "--out", "out", "--no-baseline", cwd=tmp_path)
    assert outcome.code == 0, outcome.err
    summary, signals = summary_in(tmp_path / "out"), signals_in(tmp_path / "out")
    assert summary["inputs"]["f"] == pytest.approx(200, abs=1)
    assert summary["final_cost"] == pytest.approx(30000, rel=1e-4)

    description, folder = fmpy.read_model_description(fmu), fmpy.extract(fmu, tmp_path / "unpacked")
    reference = {variable.name: [variable.valueReference] for variable in description.modelVariables}
    alone = fmpy.instantiate_fmu(str(folder), description, "CoSimulation")
    alone.setupExperiment()
    alone.setReal(reference["damper.d"], [100])
    alone.enterInitializationMode()
    alone.exitInitializationMode()
    outputs = []
    for tick, force in enumerate([0] * 20 + list(signals["f"][:100])):
        alone.setReal(reference["f"], [force])
        for step in range(2500 * tick, 2500 * (tick + 1)):
            alone.doStep(step * 1e-4, 1e-4)
        outputs += alone.getReal(reference["y"])
    alone.terminate()
    alone.freeInstance()
    np.testing.assert_allclose(signals["y"][:100], outputs[20:], rtol=0, atol=1e-12)
