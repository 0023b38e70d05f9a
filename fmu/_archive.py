"""An FMU's ZIP archive, checked before anything in it is unpacked."""

import hashlib
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from steadyseek.fmu import _folders
from steadyseek.fmu._text import missing_file

MAX_BYTES = 2**31
MAX_XML_BYTES = 2**28
MAX_FILES = 100_000

# zipfile raises RuntimeError for a password and for an unknown compression.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeDecodeError)


def digest(path: Path) -> str:
    """A name for the file's content."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except FileNotFoundError:
        raise ValueError(missing_file(path)) from None
    except OSError as error:
        cause = "it is a folder. Give the .fmu file" if path.is_dir() else error.strerror
        raise ValueError(f"Cannot read {path}: {cause}.") from None


def file_names(path: Path) -> list[str]:
    with _opened(path) as (_, files):
        return [name for name in files if not name.endswith("/")]


def read(path: Path, name: str, size: int = -1) -> bytes:
    with _opened(path) as (archive, files), archive.open(files[name]) as file:
        return file.read(size)


def unpack(path: Path, folder: Path, skip: tuple[str, ...] = ()) -> None:
    """Writes the archive into `folder`, except for the names that start with one of `skip`."""
    with _opened(path) as (archive, files):
        for name, member in files.items():
            if name.startswith(skip):
                continue
            target = _folders.unlimited(folder) / name
            if name.endswith("/"):
                target.mkdir(parents=True, exist_ok=True)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            if member.external_attr >> 16 & 0o100:  # some FMUs start a program of their own
                target.chmod(0o700)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive, _checked_files(path, archive.infolist())
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is not an FMU, or it is damaged ({error}). Export or download it again."
        ) from None
    except OSError as error:
        raise ValueError(
            f"Cannot unpack {path}: {error}. Check the file, and the space left in the temporary folder."
        ) from None


def _checked_files(path: Path, members: list[zipfile.ZipInfo]) -> dict[str, zipfile.ZipInfo]:
    """Files and folders by name. Declared sizes can be trusted, because zipfile reads no further."""
    files = {}
    for member in members:
        name = member.filename.replace("\\", "/")  # as some Windows exporters write it
        if name.startswith("/") or ":" in name or ".." in name.split("/"):
            raise ValueError(
                f"{path} is refused: its entry {member.filename!r} would be written outside its folder. "
                "Get the FMU again from a source that you trust."
            )
        if name := name.removeprefix("./"):
            files[name] = member
    xml = sum(member.file_size for name, member in files.items() if name.endswith("Description.xml"))
    for what, amount, limit in (
        ("files", len(files), MAX_FILES),
        ("bytes", sum(member.file_size for member in members), MAX_BYTES),
        ("bytes of model description", xml, MAX_XML_BYTES),
    ):
        if amount > limit:
            raise ValueError(
                f"{path} is refused: it unpacks to {amount:,} {what}, and the limit is {limit:,}. "
                "Export it again with less in it."
            )
    return files
