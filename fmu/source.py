"""A model's file, FMU or Modelica, as an FMU."""

from pathlib import Path


def is_modelica(path: Path) -> bool:
    """Whether it is a Modelica file, or the folder of a Modelica package."""
    return path.suffix.lower() == ".mo" or (path / "package.mo").is_file()


def fmu_for(path: Path, model: str | None = None) -> Path:
    """`path` itself, or for a Modelica file the FMU compiled from its class `model`."""
    if not is_modelica(path):
        if model is not None:
            raise ValueError(f"model picks a class in a Modelica file, and {path.name} is none. Remove it.")
        return path
    from steadyseek.fmu.modelica import build

    return build(path, model)
