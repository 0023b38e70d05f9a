"""TOML tables, read with messages that name the key and the fix."""

import math
import re
import reprlib
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from steadyseek.series.text import did_you_mean, odd_character, read_text

_HINTS = (
    (r'"[^"\n]*\\', "In a path, write / or put it in single quotes: 'C:\\models\\plant.fmu'."),
    (r"[\u201c\u201d\u2018\u2019]", "Use straight quotes."),
    (r"^\s*\[[^\]=]*\[\d", 'Quote a name that has brackets: [inputs."u[1]"].'),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*-?(\.\d|\d+\.(\D|$))", "A number needs a digit on both sides of its point."),
    (r"=\s*(True|False)", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", "Put text in quotes."),
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, fallback="cp1252")  # a wrong letter in a name or a path is then reported as such
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be a scenario.") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        hint = odd_character(re.sub(r""""[^"]*"|'[^']*'|#.*""", "", line))
        hint = hint or next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
        shown = f"\n  {line.strip()[:200]}" * bool(line.strip()) + f"\n{hint}" * bool(hint)
        raise ValueError(f"{path} is not valid TOML: {error}{shown}") from None


class Table:
    """One table of a scenario. `keys` are those that it may have; None allows any."""

    def __init__(self, data: Any, name: str, keys: Collection[str] | None) -> None:
        if not isinstance(data, dict):
            raise ValueError(f"{name} must be a table, written [{name}], not {reprlib.repr(data)}.")
        self.data: dict[str, Any] = data
        self.name = name
        for key in data:
            if keys is not None and key not in keys:
                where = f"[{name}]" if name else "A scenario"
                raise ValueError(f"{where} has no key '{key}'. {did_you_mean(key, keys)}")

    def table(self, key: str, keys: Collection[str] | None = None) -> "Table":
        return Table(self.data.get(key, {}), f"{self.name}.{key}".lstrip("."), keys)

    def one_of(self, *keys: str) -> str:
        given = [key for key in keys if key in self.data]
        if len(given) != 1:
            has = f"It has {' and '.join(given)}." if given else "It has none."
            raise ValueError(f"[{self.name}] needs exactly one of {', '.join(keys)}. {has}")
        return given[0]

    def number(self, key: str, default: Any = None) -> Any:
        value = self._checked(key, default, "a number", is_number)
        return value if value is None else float(value)

    def whole(self, key: str, default: int, least: int) -> int:
        def fits(value: Any) -> bool:
            return is_number(value) and least <= value < math.inf and value == int(value)

        return int(self._checked(key, default, f"a whole number, {least} or more", fits))

    def text(self, key: str, default: Any = None) -> Any:
        return self._checked(key, default, "text in quotes", lambda value: isinstance(value, str))

    def texts(self, key: str) -> list[str]:
        def fits(value: Any) -> bool:
            return isinstance(value, list) and all(isinstance(entry, str) for entry in value)

        return list(self._checked(key, [], 'a list of texts, such as ["a", "b"]', fits))

    def _checked(self, key: str, default: Any, wanted: str, fits: Callable[[Any], bool]) -> Any:
        if key in self.data and not fits(self.data[key]):
            where = f"[{self.name}] " * bool(self.name)
            raise ValueError(f"{where}{key} must be {wanted}, not {reprlib.repr(self.data[key])}.")
        return self.data.get(key, default)


def is_number(value: Any) -> bool:
    if isinstance(value, float):
        return not math.isnan(value)
    return isinstance(value, int) and not isinstance(value, bool) and value.bit_length() < 1000


def by_dotted_name(
    data: Mapping[str, Any], is_entry: Callable[[dict[str, Any]], bool]
) -> Iterator[tuple[str, Any]]:
    """TOML reads the model's name `tank.T` as a table in a table. This joins such names again."""
    for key, value in data.items():
        if isinstance(value, dict) and not is_entry(value):
            yield from ((f"{key}.{name}", entry) for name, entry in by_dotted_name(value, is_entry))
        else:
            yield key, value


def path_in(folder: Path, text: str) -> Path:
    """A path relative to the scenario, which may have been written on Windows."""
    return folder / text.replace("\\", "/")
