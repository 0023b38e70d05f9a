"""Keeps a finished run's results and its FMU's log, whatever has become of their folder."""

import shutil
import sys
import tempfile
from pathlib import Path

from steadyseek.results.result import Result

FMU_LOG = "fmu.log"


def save_with_log(result: Result, log: Path | None, folder: Path, overwrite: bool) -> Path:
    """Returns the report's path, which is in a temporary folder if `folder` cannot be written."""
    try:
        page = result.save(folder, overwrite=overwrite)
    except (OSError, ValueError) as error:  # such as a file that is open in a spreadsheet
        page = result.save(tempfile.mkdtemp(prefix="steadyseek-results-"))
        print(
            f"warning: could not write into {folder} ({error}). The results are in {page.parent}.",
            file=sys.stderr,
        )
    if log and log.stat().st_size:
        shutil.copyfile(log, page.with_name(FMU_LOG))
    else:
        page.with_name(FMU_LOG).unlink(missing_ok=True)
    return page
