"""`steadyseek diagram` and `steadyseek edit`, and what bdedit's Run button starts."""

import json
import os
import sys
import webbrowser
from argparse import Namespace
from pathlib import Path

from steadyseek import diagrams
from steadyseek.blocks._files import with_paths
from steadyseek.cli import main
from steadyseek.cli.bdedit_launcher import ALLOW_CODE, check_installed, open_in_editor
from steadyseek.cli.editor_launcher import open_in_browser
from steadyseek.cli.signals import hear_ctrl_c
from steadyseek.diagram_files import SUFFIXES, save_diagram
from steadyseek.diagrams.bdfile.parts import parts_of, read_json, refuse_code
from steadyseek.editor.models import first_diagram
from steadyseek.editor.storage import Storage
from steadyseek.fmu.source import is_modelica
from steadyseek.loading import is_diagram
from steadyseek.results.files import check_new_file, unused_path

_STARTER = "reactor"


def diagram(args: Namespace) -> int:
    source = args.file or _shipped(args.example)
    target = args.output or Path(source.stem + (".svg" if args.file and is_diagram(source) else ".bd"))
    check_new_file(target, args.overwrite, *SUFFIXES)
    if args.example and is_diagram(target):
        _copy_shipped(source, target, args.overwrite)
    else:
        save_diagram(source, target, overwrite=True, allow_code=args.allow_code)
    print(f"Wrote {target}.")
    return 0


def edit(args: Namespace) -> int:
    if args.classic:
        check_installed()
    is_model = bool(args.file) and (args.file.suffix.lower() == ".fmu" or is_modelica(args.file))
    if args.file and is_diagram(args.file):
        if args.output:
            raise ValueError(f"{args.file} is edited in place. Remove -o, or copy the file first.")
        path, allow_code = args.file, args.allow_code
    else:
        path = _new_diagram(args, is_model)
        ran_code = any(part.code() for part in parts_of(read_json(path)).parts)  # a scenario's Python plant
        allow_code = args.allow_code or ran_code
    if not args.classic:
        return open_in_browser(path, allow_code, args, at_model=is_model)
    _check_safe_to_open(path, allow_code)
    return open_in_editor(path, allow_code)


def _new_diagram(args: Namespace, is_model: bool) -> Path:
    target = args.output or (
        args.file.with_suffix(".bd") if args.file else unused_path(args.example or "loop", ".bd")
    )
    if target.exists() and is_diagram(target) and not args.overwrite:
        raise ValueError(
            f"{target} already exists. Open it with: steadyseek edit {target}. "
            "To start again, name another file with -o, or add --overwrite."
        )
    check_new_file(target, args.overwrite, ".bd")
    if is_model:
        first_diagram(_shipped(_STARTER), args.file, target)
    elif args.file:
        save_diagram(args.file, target, overwrite=True)
    else:
        _copy_shipped(_shipped(args.example or _STARTER), target, args.overwrite)
    Storage(target).discard_draft()  # of an earlier file with this name
    return target


def run_button() -> int:
    """Stands in for `bdrun FILE OPTIONS`: runs the file as `steadyseek run` does, and shows the report."""
    hear_ctrl_c()
    file = Path(sys.argv[1])
    if not file.exists():
        print(f"error: {file} is not in {Path.cwd()}. Reopen it with: steadyseek edit", file=sys.stderr)
        return 2
    folder = unused_path("results")
    status = main(["run", f"--out={folder}", *["--allow-code"] * (ALLOW_CODE in os.environ), "--", str(file)])
    if (page := folder / "report.html").exists():
        webbrowser.open(page.absolute().as_uri())
    return status


def _check_safe_to_open(path: Path, allow_code: bool) -> None:
    """bdedit drops blocks that it does not know, and evaluates some fields. Other faults it can mend."""
    data = read_json(path)
    try:
        parts = parts_of(data).parts
        if not allow_code:
            refuse_code(parts)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _shipped(name: str) -> Path:
    return Path(diagrams.__file__).with_name(f"{name}.bd")


def _copy_shipped(source: Path, target: Path, overwrite: bool) -> None:
    """The models that the diagram names go beside it."""
    copies = {target: source.read_bytes()}
    for block in json.loads(copies[target])["blocks"]:
        with_paths(
            dict(block["parameters"]),
            lambda name: copies.update({target.parent / name: (source.parent / name).read_bytes()}),
        )
    for path, content in copies.items():
        if path.exists() and path.read_bytes() != content and not overwrite:
            raise ValueError(f"{path} already exists. Name a file in another folder, or add --overwrite.")
    target.parent.mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        path.write_bytes(content)
