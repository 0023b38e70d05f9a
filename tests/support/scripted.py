"""FMUs written in Python, packed by PythonFMU."""

import functools
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

_SCRIPT = """from pythonfmu import Fmi2Causality, Fmi2Slave, Real
{top}

class Plant(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.u = self.y = 0.0
        self.register_variable(Real("u", causality=Fmi2Causality.input))
        self.register_variable(Real("y", causality=Fmi2Causality.output))

    def do_step(self, time, step):
        {step}
        return True
"""


def scripted_fmu(folder, step, top="", *, name="plant.fmu", edit=None, **modules):
    """An FMU from u to y. `step` is a line of its `do_step`, and `top` stands above its class."""
    files = _built() | {f"resources/{module}.py": text for module, text in modules.items()}
    files["resources/plant.py"] = _SCRIPT.format(top=top, step=step)
    if edit:
        edit(files)
    with zipfile.ZipFile(path := folder / name, "w") as archive:
        for file, content in files.items():
            archive.writestr(file, content)
    return path


@functools.cache
def _built():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plant.py").write_text(_SCRIPT.format(top="", step="pass"))
        subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", "plant.py"], cwd=folder, check=True)
        with zipfile.ZipFile(Path(folder, "Plant.fmu")) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
    return files | {"modelDescription.xml": files["modelDescription.xml"].decode()}
