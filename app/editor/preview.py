"""A signal from a CSV file, as the dialog that picks it shows it."""

from collections.abc import Mapping
from typing import Any

from steadyseek.editor.folder import Folder
from steadyseek.editor.traces import envelope
from steadyseek.series.options import Options
from steadyseek.series.options import checked as checked_options
from steadyseek.series.reading import read_points
from steadyseek.series.table import read_table

_POINTS = 400


def preview(folder: Folder, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A series' columns and its curve, or else what is wrong with it."""
    found: dict[str, Any] = {"columns": []}
    try:
        valid = checked_options(name, options)
        located = Options(**{**options, "csv": folder.reach(str(valid.csv))})
        table = read_table(located, "")
        found["columns"] = [
            table.names[i] if i < len(table.names) and table.names[i] else i + 1 for i in range(table.width)
        ]
        times, values, *_ = read_points(name, located)
    except (ValueError, OSError) as error:
        return found | {"fault": str(error)}
    stride = -(-len(times) // _POINTS)
    low, high = envelope(values[:, None], stride)
    return found | {"times": times[::stride].tolist(), "low": low[0], "high": high[0], "rows": len(times)}
