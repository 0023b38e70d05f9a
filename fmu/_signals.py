"""Inputs that the controller does not move."""

from collections.abc import Mapping
from typing import Any

from steadyseek.fmu import _names
from steadyseek.fmu.description import Model
from steadyseek.fmu.errors import Fault
from steadyseek.fmu.variables import Variable
from steadyseek.series.series import Series


class _Signal(Series):
    """A series whose end is a fault of the run."""

    def _ended(self, cause: str, way_out: str) -> Exception:
        return Fault(cause, way_out)


def parse(
    model: Model, signals: Mapping[str, Any]
) -> tuple[_names.Assignments, list[tuple[Variable, Series]]]:
    """The constants and the time series."""
    constants, series = [], []
    for name, value in _names.elements(model, signals):
        variable = _names.driven(model, name)
        if isinstance(value, Mapping):
            series.append((variable, _series(variable, value)))
        else:
            constants.append((variable, _names.converted(variable, value)))
    return constants, series


def _series(variable: Variable, options: Mapping[str, Any]) -> Series:
    if not variable.numeric:
        raise ValueError(f"'{variable.name}' is of type {variable.type}, so it takes only a constant.")
    series = _Signal(variable.name, options, discrete=not variable.real)
    try:
        values = series.values
        for value in (values.min(), values.max()) if variable.real else set(values.tolist()):
            _names.converted(variable, float(value))
    except ValueError as error:
        raise ValueError(f"{options['csv']}: {error} Mend the file, or give scale and offset.") from None
    return series
