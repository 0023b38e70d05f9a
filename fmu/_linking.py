"""Keeps the system's loader from sharing code or variables between FMUs. It edits their unpacked copies.

Each instance has its own copy of the binary. But the loader still shares two things within a process:
libraries of the same name, and on Linux the variables that GCC marks as unique, such as a `static` in an
inline C++ function.
"""

import ctypes
import mmap
import os
import re
import secrets
import shutil
import struct
import sys
from contextlib import suppress
from pathlib import Path

import fmpy

_LIBRARY = re.compile(r".+\.(dll|so(\.\d+)*)", re.IGNORECASE)
_ELF_64, _DYNAMIC_SYMBOLS, _SYMBOL_SIZE, _UNIQUE, _WEAK = b"\x7fELF\x02\x01", 11, 24, 10, 2
_from_fmus: set[str] = set()  # names that nothing but an FMU can have loaded


def rename_neighbours(binary: Path) -> None:
    """Gives other names to the libraries beside `binary` whose names another FMU has taken.

    What the process has from elsewhere, such as libc, stays shared. macOS would refuse an edited binary.
    """
    if sys.platform == "darwin":
        return
    files = {file for file in binary.parent.rglob("*") if _LIBRARY.fullmatch(file.name) and file.is_file()}
    shipped = {file.name for file in files - {binary}}
    loaded = set(filter(_is_loaded, shipped))
    _from_fmus.update(shipped - loaded)
    names: dict[str, str] = {}
    for name in loaded & _from_fmus:
        names[name] = _free_name(name, {*shipped, *names.values()})
    for file in {*files, binary} if names else ():
        file.write_bytes(_renamed(file.read_bytes(), names))
        if file.name in names:  # the old name stays, for an FMU that opens the library by its path
            own_statics(Path(shutil.copy(file, file.with_name(names[file.name]))))


def own_statics(binary: Path) -> bool:
    """Makes its unique symbols weak, as `-fno-gnu-unique` would have. Says whether it had any."""
    found = False
    # What is damaged is left for the loader to report.
    with suppress(ValueError, struct.error), binary.open("r+b") as file, mmap.mmap(file.fileno(), 0) as elf:
        table, size, count = struct.unpack_from("<Q10xHH", elf, 40) if elf[:6] == _ELF_64 else (0, 0, 0)
        for section in range(count):
            kind, start, length = struct.unpack_from("<4xI16xQQ", elf, table + section * size)
            if kind == _DYNAMIC_SYMBOLS:
                place = slice(start + 4, start + length, _SYMBOL_SIZE)  # each one's binding and type
                weak = bytes(_WEAK << 4 | info & 15 if info >> 4 == _UNIQUE else info for info in elf[place])
                if weak != elf[place]:
                    elf[place], found = weak, True
    return found


def _renamed(content: bytes, names: dict[str, str]) -> bytes:
    flags = re.IGNORECASE if sys.platform == "win32" else re.NOFLAG
    for old, new in names.items():
        whole_name = rb"%s(?<![\w.+-]%s)(?=\0)" % ((re.escape(old.encode()),) * 2)
        content = re.sub(whole_name, new.encode(), content, flags=flags)
    return content


def _free_name(name: str, used: set[str]) -> str:
    """As long as `name`, so that nothing in a binary moves."""
    stem, dot, rest = name.partition(".")
    size = len(stem.encode())
    choices = (secrets.token_hex(size)[:size] + dot + rest for _ in range(100))
    if free := next((choice for choice in choices if choice not in used and not _is_loaded(choice)), None):
        return free
    raise ValueError(f"Too many FMUs in this process ship a library {name}. Close some of them.")


def _is_loaded(name: str) -> bool:
    if sys.platform == "win32":
        return bool(ctypes.windll.kernel32.GetModuleHandleW(name))
    try:
        fmpy.freeLibrary(ctypes.CDLL(name, mode=os.RTLD_NOLOAD)._handle)
    except OSError:
        return False
    return True
