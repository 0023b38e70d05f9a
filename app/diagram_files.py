"""A scenario or a diagram as a `.bd` file or as a picture."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram
from bdsim.connect import Plug

from steadyseek.diagrams import drawing
from steadyseek.diagrams.bdfile.outline import outline
from steadyseek.diagrams.bdfile.reading import read
from steadyseek.diagrams.bdfile.writing import text_of
from steadyseek.diagrams.columns import as_plugs
from steadyseek.diagrams.faults import compile_diagram
from steadyseek.diagrams.graph import Graph
from steadyseek.loading import is_diagram, load
from steadyseek.scenario.building import DEFAULT_TICKS
from steadyseek.seekers._checks import count

SUFFIXES = (".bd", ".svg", ".png")


def save_diagram(
    source: BlockDiagram | str | PathLike[str],
    path: str | PathLike[str],
    *,
    ticks: int | None = None,
    title: str | None = None,
    watch: Mapping[str, Block | Plug] | None = None,
    overwrite: bool = False,
    allow_code: bool = False,
) -> Path:
    """Saves a diagram for the editor, or draws it, and returns `path`.

    Args:
        source: A bdsim diagram, a scenario file or a `.bd` file. It is laid out afresh.
        path: The file to write. Its name ends in .bd, .svg or .png.
        ticks: The length of the run in a `.bd` file. Without it, that of the source file, or else 4000.
        title: The heading of that run's report.
        watch: More wires of a diagram to record in that run, by name.
        overwrite: Replace the file if it exists.
        allow_code: Run the Python code that a `.bd` source holds.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"The name {path} must end in {' or '.join(SUFFIXES)}.")
    if path.exists() and not overwrite:
        raise ValueError(f"{path} already exists. Name another file, or pass overwrite=True.")
    if watch and not isinstance(source, BlockDiagram):
        raise ValueError("watch names wires of a diagram built in Python, not of a file.")
    if suffix == ".bd":
        bd, own_title, own_ticks = _opened(source, allow_code)
        ticks = count("ticks", own_ticks if ticks is None else ticks)
        content = text_of(bd, path.parent, title or own_title, ticks, as_plugs(watch)).encode()
    else:
        drawn = _outline(source) or _opened(source, allow_code)[0]
        content = drawing.svg(drawn).encode() if suffix == ".svg" else drawing.png(drawn)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def _outline(source: object) -> Graph | None:
    if isinstance(source, str | PathLike) and is_diagram(Path(source)) and (found := outline(Path(source))):
        warnings.warn(f"{source} is drawn unchecked, and cannot run here: {found[1]}.", stacklevel=3)
        return found[0]
    return None


def _opened(source: BlockDiagram | str | PathLike[str], allow_code: bool) -> tuple[BlockDiagram, str, int]:
    if isinstance(source, BlockDiagram):
        if not source.blocklist:
            raise ValueError("The diagram has no blocks.")
        compile_diagram(source)
        return source, "", DEFAULT_TICKS
    if not isinstance(source, str | PathLike):
        raise ValueError(f"Give a diagram, such as result.diagram, or the name of a file, not {source!r}.")
    if is_diagram(Path(source)):  # which needs no controller to be drawn
        saved = read(Path(source), allow_code)
        return saved.diagram, saved.title, saved.ticks
    job = load(Path(source))
    return job.diagram, job.title, job.ticks
