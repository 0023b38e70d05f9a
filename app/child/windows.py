"""What a child process must arrange on Windows, where other systems give it for free."""

import ctypes
import os
import sys
from pathlib import Path
from typing import Any

assert sys.platform == "win32"

import _winapi  # noqa: E402
import msvcrt  # noqa: E402

_kernel = ctypes.WinDLL("kernel32")
_NO_ERROR_BOXES = 0x1 | 0x2 | 0x8000  # the three SEM_ flags for a missing drive, a crash and a missing file
_EXTENDED_LIMITS, _BREAKAWAY_OK, _KILL_ON_JOB_CLOSE = 9, 0x800, 0x2000
_APPEND_ONLY = 0x100000 | 0x80 | 0x4  # SYNCHRONIZE, FILE_READ_ATTRIBUTES and FILE_APPEND_DATA
_SHARE_ALL = 0x7


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION on 64-bit Windows, of which only the flags matter here."""

    _fields_ = (("times", ctypes.c_int64 * 2), ("flags", ctypes.c_uint32), ("others", ctypes.c_byte * 124))


def end_with_this_process() -> None:
    """Has Windows end the programs that an FMU starts, however this process ends."""
    _kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job = ctypes.c_void_p(_kernel.CreateJobObjectW(None, None))  # the handle stays open until then
    limits = _Limits(flags=_KILL_ON_JOB_CLOSE | _BREAKAWAY_OK)
    if _kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)):
        _kernel.AssignProcessToJobObject(job, ctypes.c_void_p(_winapi.GetCurrentProcess()))


def die_of_crashes() -> None:
    """Makes a crash in native code end this process at once, with no dialog that waits for a click.

    ctypes would raise OSError, and the process would go on with whatever memory the crash has damaged.
    """

    def hook(event: str, details: tuple[Any, ...]) -> None:
        if event in ("ctypes.seh_exception", "ctypes.set_exception"):  # Python has used both names
            die(details[0])

    _kernel.SetErrorMode(_NO_ERROR_BOXES)
    sys.addaudithook(hook)


def die(code: int) -> None:
    """Unlike `os._exit`, this runs no library's exit code, which could hang."""
    _winapi.TerminateProcess(_winapi.GetCurrentProcess(), code)


def open_to_append(path: str | Path, flags: int) -> int:
    """An opener. Mode "a" alone binds only our C runtime, and an FMU with its own would overwrite lines."""
    handle = _winapi.CreateFile(str(path), _APPEND_ONLY, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0)
    return msvcrt.open_osfhandle(handle, os.O_WRONLY)
