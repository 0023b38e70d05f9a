"""The life of an instance: its folder, its library and its memory."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from steadyseek.fmu import _archive, _binary, _compile, _folders, _log
from steadyseek.fmu._instance import Instance
from steadyseek.fmu.description import Model

_UNUSED = ("sources/", "documentation/")

# A run gets a newly loaded library, because FMI's reset leaves state behind in some FMUs (20-sim's, for one).
# But each instance of an OpenModelica FMU takes one of the process's 1,024 thread keys for good, and the one
# after the last segfaults. Their reset is sound, so they are reset and kept here, without their folders.
_spare: dict[tuple[str, str, str], list[Instance]] = {}


@contextmanager
def instance_of(model: Model, kind: str, log: _log.Log) -> Iterator[Instance]:
    """A new instance, or one as good as new."""
    if _archive.digest(model.path) != model.digest:
        raise ValueError(f"{model.path} has changed since it was read. Start again with the new file.")
    instance, owner = _revived(model, kind) or _unpacked(model, kind), os.getpid()
    try:
        instance.listen(log)
        if not instance.handle:
            instance.load()
        yield instance
    finally:
        if os.getpid() == owner:  # a forked child must not remove its parent's folder
            _release(instance)


def renew(instance: Instance) -> None:
    """Makes a used instance as new, without unpacking the FMU again."""
    if not _was_reset(instance):
        instance.unload(for_good=False)
        instance.load()


def _was_reset(instance: Instance) -> bool:
    scarce = instance.model.from_openmodelica and sys.platform != "win32"
    return scarce and bool(instance.handle) and instance.reset()


def _release(instance: Instance) -> None:
    try:
        if _was_reset(instance):
            _spare.setdefault(_key(instance.model, instance.kind), []).append(instance)
        else:
            instance.unload()
    finally:
        _log.logs.pop(instance.name, None)
        _folders.remove(instance.folder)


def _key(model: Model, kind: str) -> tuple[str, str, str]:
    return model.digest, kind, tempfile.gettempdir()


def _revived(model: Model, kind: str) -> Instance | None:
    """A spare instance, with its resources back where it knows them to be."""
    with suppress(IndexError, OSError), ExitStack() as undo:
        instance = _spare.get(_key(model, kind), []).pop()
        instance.folder.mkdir(mode=0o700)  # fails if a forked sibling has taken the name
        undo.callback(_folders.remove, instance.folder)
        _archive.unpack(model.path, instance.folder, skip=(*_UNUSED, "binaries/"))
        instance.model = model
        undo.pop_all()
        return instance
    return None


def _unpacked(model: Model, kind: str) -> Instance:
    folder = _folders.make()
    with ExitStack() as undo:
        undo.callback(_folders.remove, folder)
        _archive.unpack(model.path, folder, skip=_UNUSED)
        instance = Instance(model, kind, _library_file(model, kind, folder), folder)
        undo.pop_all()
    return instance


def _library_file(model: Model, kind: str, folder: Path) -> Path:
    if name := _binary.library_name(model, kind):
        return folder / name
    # A copy, so that each instance has the library's global variables to itself.
    return Path(shutil.copy(_compile.cached_library(model, kind), folder))
