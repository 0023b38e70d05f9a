"""The temporary folder that an FMU is unpacked into.

FMI 1 and 2 give an FMU its folder as a URI, and many FMUs do not decode the %20 in one. So the folder is
reached by a path without spaces or accents, where the system has one.
"""

import ctypes
import functools
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote


def make() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="steadyseek-")).resolve()
    if not _is_plain(folder):
        with suppress(OSError):
            other = _other_name(folder.parent, folder.parent.stat().st_ino, os.getpid()) / folder.name
            if _is_plain(other) and other.samefile(folder):
                return other
    return folder


def remove(folder: Path) -> None:
    shutil.rmtree(unlimited(folder), ignore_errors=True)


def unlimited(folder: Path) -> Path:
    """The same absolute folder, spelled so that paths in it may pass Windows' 260 characters."""
    if sys.platform != "win32":
        return folder
    text = str(folder)
    return Path(f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}")


def _is_plain(folder: Path) -> bool:
    return unquote(uri := folder.as_uri()) == uri


@functools.cache
def _other_name(parent: Path, inode: int, process: int) -> Path:
    """Windows' short name, or Linux's name for an open folder. Neither leaves anything behind in a crash."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(1024)
        found = ctypes.windll.kernel32.GetShortPathNameW(str(parent), short, len(short))
        return Path(short.value) if 0 < found < len(short) else parent
    return Path(f"/proc/{process}/fd/{os.open(parent, os.O_RDONLY)}")
