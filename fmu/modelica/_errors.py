"""The reasons for refusing a model."""

from dataclasses import dataclass

EXPORT = "export an FMU from OpenModelica, Dymola or Simulink, as docs/exporting.md describes"
_NAMES_LISTED = 6


@dataclass(frozen=True, order=True)
class Line:
    file: str  # from the folder of the model's own file, for which it is empty
    number: int

    def __str__(self) -> str:
        if not self:
            return "0 (in the Standard Library)"
        return f"{self.number} of {self.file}" if self.file else str(self.number)

    def __bool__(self) -> bool:
        return self.number > 0


BUILT_IN = Line("", 0)  # counts as false, so that a message names the line that uses the built-in part


class ModelError(Exception):
    """A fault in the model. `build` adds the file's name and turns it into a ValueError."""

    def __init__(self, message: str, line: Line | None = None) -> None:
        super().__init__(message)
        self.line = line


def unsupported(construct: str, line: Line | None, instead: str = "") -> ModelError:
    """For valid Modelica that is not covered. `instead` says how to do without the construct."""
    way_out = f"{instead}, or {EXPORT}" if instead else f"To use this model, {EXPORT}"
    return ModelError(f"{construct} is not supported. {way_out}.", line)


def listed(items: list[str]) -> str:
    """The first few items, with commas."""
    more = f" and {len(items) - _NAMES_LISTED} more" if len(items) > _NAMES_LISTED else ""
    return ", ".join(items[:_NAMES_LISTED]) + more
