"""Reads the cause of a fault from what an FMU logged or printed. It imports nothing heavy."""

import math
import re

_STATUS = re.compile(r"\s*(?:\[(ok|warning|discard|error|fatal|pending)\] )?(.*)")
_BAD_NEWS = re.compile(
    r"\b(no|not|cannot|can't|unable|missing|denied|expired|invalid|unavailable|fatal|fail\w*|\w*error)\b",
    re.I,
)
_CARRIES_ON = re.compile(r"\b(demo mode|us(es|ing) (the )?default|continuing|ignor(ed|ing)|instead)", re.I)
_PYTHON = re.compile(r"^\s*([\w.]*(?:Error|Exception)\b.*)", re.MULTILINE)
_FILE = (
    r"no such file|(cannot|can't|could not|unable to|failed to|not possible to) (open|load|find)\b"
    r".*(file|library|\.(txt|csv|mat|mos|dat|json|xml|dll|so)\b|[/\\]\S+[/\\])"  # and not a valve
    r"|\b(file|command|library|dll)\b.*\b(not found|does not exist)"
)
_WHOLE_DAYS = r"(multiple|divisible).*\b(86400|day)|whole (number of )?days"

# The first that a complaint matches is the cause. `{0}` is the pattern's first group.
_CAUSES = (
    (
        r"No module named \\?'([\w.]+)",
        "It needs the Python module '{0}', which is missing. Install it into the Python that runs "
        "steadyseek, or build the FMU again with that module included.",
    ),
    (
        r"licen[cs](?!ed)|(not |un)licen[cs]ed|lizenz|flexlm|flexnet",
        "It lacks a licence{says} Make its exporter's run-time licence available here, "
        "or export it without the need for one.",
    ),
    (
        rf"(?=.*steadyseek-)(?=.*%[0-9A-F]{{2}})(?=.*({_FILE}))",
        "It cannot read its files from a temporary folder with a space or an accent in its path{says} "
        "Set the environment variable TMPDIR to a folder without them.",
    ),
    (
        _FILE,
        "It lacks a file or a program{says} Put that where the FMU looks for it, "
        "or export the FMU again with all its files included.",
    ),
    (
        _WHOLE_DAYS,
        "It runs only for whole days{says} Leave out stop_time, or make it whole days after the start.",
    ),
)

# Most faults are logged from a step, as in "fmi2DoStep: the level must be 2". Few are about its size.
_STEP_SIZE = re.compile(
    r"step[ _-]?(size|length|width)|(time|fixed|communication)[ _-]?step|\bsteps? ?(of|=|\(?\d|must)", re.I
)
_STEP_RULE = re.compile(
    r"differ|mismatch|multiple|must (be|equal|match)|not (equal|match)|expect|only|requir", re.I
)
_STEP_BOUND = re.compile(
    r"[<>]|\b(at (most|least)|above|below|positive|less"
    r"|small\w*|great\w*|large\w*|minimum|maximum|exceed\w*)\b",
    re.I,
)
_DURATION = re.compile(r"(?<![\w.])(\d+\.?\d*(?:e[-+]?\d+)?)(?: ?(ms|min|h)(?:ute|our)?s?\b)?", re.I)
_SECONDS = {"": 1, "ms": 1e-3, "min": 60, "h": 3600}


def cause_in(log: str) -> str | None:
    """What the FMU lacks, and the way out, if no input or step can be to blame."""
    complaints = _complaints(log)
    for pattern, cause in _CAUSES:
        for line in complaints:
            if match := re.search(pattern, line, re.I):
                return cause.format(*match.groups(), says=f': "{line}".')
    return None


def quote(log: str) -> str:
    """A sentence with the FMU's own word on its fault and a space after it, or ""."""
    if exception := python_exception(log):
        return f"Its Python code raised an exception: {exception}. "
    errors = [text for status, text in _lines(log) if status in ("discard", "error", "fatal")]
    return f'It says: "{errors[0]}". ' if errors else ""


def python_exception(log: str) -> str | None:
    """As a traceback shows it, or else as PythonFMU logs it, which may be without its type."""
    found = _PYTHON.findall(log) if "Traceback" in log else []
    found = found or re.findall(r"py exception encountered.*\n\s*\[\w+\] (.*)", log)
    return found[-1].rstrip(".") if found else None


def may_be_a_zero(log: str) -> bool:
    """Whether a division by zero fits the log, as it does if that names no error."""
    return not quote(log) or bool(re.search(r"zero|divi[ds]|finite|singular|\b(nan|inf)\b", log, re.I))


def wants_whole_days(log: str) -> bool:
    return bool(re.search(_WHOLE_DAYS, log, re.I))


def step_wanted(log: str, given: float) -> float | None:
    """The one size of step that the FMU says it takes, in seconds."""
    for status, line in _lines(log):
        if match := re.search(r"different from time step: ([1-9]\d*) in input file", line):
            return 3600 / int(match[1])  # EnergyPlus counts steps an hour
        if (
            status != "ok"
            and _STEP_SIZE.search(line)
            and _STEP_RULE.search(line)
            and not _STEP_BOUND.search(line)
        ):
            untimed = re.sub(r"\b(at( time)?|t|time ?=|line)\b[ =:]*\d[\d.e+-]*", "", line, flags=re.I)
            sizes = {float(number) * _SECONDS[unit.lower()] for number, unit in _DURATION.findall(untimed)}
            others = [size for size in sizes if size and not math.isclose(size, given, rel_tol=1e-4)]
            if len(others) == 1:
                return others[0]
    return None


def _lines(log: str) -> list[tuple[str | None, str]]:
    """Each line's status, which is None if it was printed, and its text."""
    matches = filter(None, map(_STATUS.match, log.splitlines()))
    return [(match[1], match[2].strip().rstrip(".")) for match in matches]


def _complaints(log: str) -> list[str]:
    """A banner or a reminder that names a licence is no complaint. Nor is a lack that the FMU gets round."""
    return [
        text
        for status, text in _lines(log)
        if status in ("error", "fatal")
        or (status != "ok" and _BAD_NEWS.search(text) and not _CARRIES_ON.search(text))
    ]
