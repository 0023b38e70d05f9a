"""summary.json: the outcome, and what is needed to repeat the run."""

import math
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from bdsim.block import Block
from bdsim.components import Clock

from steadyseek.job import Job
from steadyseek.results.facts import Facts
from steadyseek.results.files import sha256
from steadyseek.results.limits import limit_records
from steadyseek.results.saving import Gain
from steadyseek.results.schedule import schedule
from steadyseek.results.units import CostLabel
from steadyseek.results.verdict import Verdict
from steadyseek.seekers._arguments import Described, arguments

FORMAT = 1


def summarize(facts: Facts, verdict: Verdict) -> dict[str, Any]:
    job, status = facts.job, facts.samples[-1].status
    blocks = {
        block.name: {"type": block.type.upper(), **block_settings(block)} for block in job.diagram.blocklist
    }
    summary = {
        "format": FORMAT,
        "status": facts.ending.status,
        "verdict": str(verdict),
        "ticks": facts.ticks,
        "inputs": dict(zip(facts.inputs, facts.estimate, strict=True)),
        "start_inputs": dict(zip(facts.inputs, facts.start, strict=True)),
        "start_cost": facts.at_start("cost"),
        "final_cost": facts.at_end("cost"),
        "maximize": facts.maximize,
        "controller_status": vars(status) if hasattr(status, "__dict__") else status,
        "planned_ticks": job.ticks,
        "dt": facts.dt,
        "engine": facts.engine,
        "source": job.source and job.source.name,
        "source_sha256": sha256(job.source) if job.source and job.source.is_file() else None,
        "scenario": job.scenario,
        "blocks": blocks,
        "wires": [wire.fullname for wire in job.diagram.wirelist],
        "sha256": {path.name: sha256(path) for path in _files(job, blocks)},
        "versions": versions(),
        "tone": verdict.tone,
        "cost_name": facts.label.name,
        "cost_unit": facts.label.unit,
        "saving": saving_summary(facts),
        "limits": [
            {"limit": text, "run": run._asdict(), "baseline": held and held._asdict()}
            for text, run, held in limit_records(facts)
        ],
        "conditions": list(job.columns.conditions.values()),
        "schedule": {table.condition: table.rows() for table in schedule(facts)},
        "from": job.resumed_from,
    }
    return plain(summary)


def saving_summary(facts: Facts) -> dict[str, Any] | None:
    if not (facts.saving and facts.baseline):
        return None
    saving, inputs = facts.saving, facts.baseline.inputs
    return plain(
        saving_fields("baseline", saving.whole, saving.late, facts.label, saving.paid_back_at, inputs)
    )


def saving_fields(
    method: str,
    whole: Gain,
    late: Gain,
    label: CostLabel,
    paid_back_at: float | None,
    inputs: Mapping[str, float],
) -> dict[str, Any]:
    """The keys that `saving` has, however it was measured."""
    total, total_unit = label.total(whole.mean, whole.seconds) or (None, None)
    return {
        "method": method,
        "whole": whole.mean,
        "late": late.mean,
        "late_doubt": late.doubt,
        "whole_share": label.share(whole),
        "late_share": label.share(late),
        "total": total,
        "total_unit": total_unit,
        "paid_back_at": paid_back_at,
        "baseline_inputs": inputs,
    }


def block_settings(block: Block) -> dict[str, Any]:
    """A block's arguments. bdsim's own blocks list theirs as parameters."""
    settings = arguments(block) or block.parameters()
    if (clock := block._clock) and not isinstance(block, Described):
        settings = settings | {"clock": [clock.T, clock.offset]}
    return settings | {"path": block.path} if "path" in settings and hasattr(block, "path") else settings


def versions() -> dict[str, str]:
    packages = ("steadyseek", "bdsim", "fmpy", "numpy", "scipy")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def plain(value: Any) -> Any:
    """`value` in JSON's own types. A number that is not finite becomes None, and a path its file name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Described):
        return {"class": type(value).__name__, **plain(arguments(value))}
    if isinstance(value, Clock):
        return value.T
    if isinstance(value, os.PathLike):
        return Path(value).name
    return f"<{getattr(value, '__qualname__', type(value).__name__)}>"


def _files(job: Job, blocks: dict[Any, Any]) -> list[Path]:
    scripts = (vars(block).get("_python_source") for block in job.diagram.blocklist)
    paths = [Path(script["source"].rpartition(":")[0]) for script in scripts if script]
    return [*_paths(blocks), *filter(Path.is_file, paths)]


def _paths(value: Any) -> list[Path]:
    if isinstance(value, Mapping):
        return [path for entry in value.values() for path in _paths(entry)]
    return [value] if isinstance(value, Path) and value.is_file() else []
