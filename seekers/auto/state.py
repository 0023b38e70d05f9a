"""The saved state: JSON with a format number and a checksum.

The tables below are format 2: each stored name, and the attribute that it fills. An attribute can be renamed
without harm. To add or drop a name, or to change what it means, takes a new format and a migration;
tests/stored holds a state of each format.
"""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np

from steadyseek.seekers.auto.actuator import Actuator
from steadyseek.seekers.auto.estimator import Estimator
from steadyseek.seekers.auto.search import Search

KIND = "steadyseek.Seeker"
FORMAT = 2


def _names(*same: str, **renamed: str) -> dict[str, str]:
    return {name: name for name in same} | renamed


ACTUATOR = _names(
    "target", "applied", "leash", origin="start", unit="span", ramping="moving", ticks_ignored="ignored"
)
SEARCH = _names(
    *("estimate", "anchor", "moving", "settled"),
    ticks="age",
    batch_ticks="batch",
    past_inputs="past",
    waiting_rows="rows",
    unread_limits="unread",
)
STEP = _names(
    *("goal", "doubt", "home", "lead", "heard_at", "stride", "hurried"),
    usual_curvature="usual",
    limit_prices="prices",
    limit_bowl="pressed",
)
FENCE = _names("normal", "place", "edge", "setback", "height", "falls", "trail")
PROBE = _names(
    *("shape", "directions", "mirror", "pinned_size"),
    usual_hold="hold",
    quick_hold="quick",
    pair_hold="length",
    audit_chance="chance",
    audit_factor="audit",
)
CONDITIONS = _names("last", "lagged", "mean", "variance", "spread", "ticks", ticks_missing="missing")
METER = _names("last", "run", "runs", "digit", "rounds")
FILTERS = _names(
    *("strikes", "heard", "patience", "misled"),
    states="x",
    noise_variances="R",
    misfits="M",
    known_variance="floor",
    ticks="age",
    calm_ticks="calm",
)
CANDIDATES = _names("genes", "scores", "weights", "scouts", "rounds")
SURVEY = _names("readings", "earned", "credits", "latest")


def dumps(settings: dict[str, Any], actuator: Actuator, search: Search, left: int) -> str:
    body = {
        "kind": KIND,
        "format": FORMAT,
        "settings": settings,
        "u": actuator.u,
        "hold_left": left,
        "random": json.dumps(search.rng.bit_generator.state),  # text: the integers are too long for JSON
        "actuator": _read(actuator, ACTUATOR),
        "search": _read(search, SEARCH),
        "step": _read(search.stepper, STEP),
        "fence": _read(search.stepper.fence, FENCE),
        "probe": _read(search.prober, PROBE),
        "conditions": _read(search.conditions, CONDITIONS),
        "signals": [
            {"meter": _read(meter, METER), "filters": estimator and _filters(estimator)}
            for meter, estimator in zip(search.meters, search.estimators, strict=True)
        ],
    }
    body = _encode(body)
    return json.dumps(body | {"checksum": _checksum(body)}, allow_nan=False)


def _filters(estimator: Estimator) -> dict[str, Any]:
    """The covariances are most of the state, so only their upper triangles are kept, as bytes."""
    triangles = estimator.P[:, *np.triu_indices(estimator.model.size)].astype("<f8")
    covariances = base64.b64encode(triangles.tobytes()).decode()
    more = {"covariances": covariances, "survey": _read(estimator.candidates.survey, SURVEY)}
    return _read(estimator, FILTERS) | _read(estimator.candidates, CANDIDATES) | more


def restore(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """Fills the parts of a new Seeker from what `loads` gave. Returns the ticks left of the hold."""
    search.expect(len(saved["signals"]), saved["conditions"]["last"].size)
    for index, signal in enumerate(saved["signals"]):
        _fill(search.meters[index], METER, signal["meter"])
        if filters := signal["filters"]:
            estimator = search.estimators[index] = Estimator(search.model, 0.0, 1.0, 1.0, search.rng)
            _fill(estimator, FILTERS, filters)
            _fill(estimator.candidates, CANDIDATES, filters)
            _fill(estimator.candidates.survey, SURVEY, filters["survey"])
            estimator.candidates.adopt(filters["genes"])
            (count, size), (i, j) = estimator.x.shape, np.triu_indices(search.model.size)
            triangles = np.frombuffer(base64.b64decode(filters["covariances"]), "<f8").reshape(count, -1)
            estimator.P = np.empty((count, size, size))
            estimator.P[:, i, j] = estimator.P[:, j, i] = triangles
    _fill(actuator, ACTUATOR, saved["actuator"])
    _fill(search, SEARCH, saved["search"])
    _fill(search.stepper, STEP, saved["step"])
    _fill(search.stepper.fence, FENCE, saved["fence"])
    _fill(search.prober, PROBE, saved["probe"])
    _fill(search.conditions, CONDITIONS, saved["conditions"])
    search.rng.bit_generator.state = json.loads(saved["random"])
    return int(saved["hold_left"])


def _read(part: object, names: dict[str, str]) -> dict[str, Any]:
    return {name: getattr(part, attribute) for name, attribute in names.items()}


def _fill(part: object, names: dict[str, str], saved: dict[str, Any]) -> None:
    for name, attribute in names.items():
        setattr(part, attribute, saved[name])


def loads(text: str) -> dict[str, Any]:
    """The fields of a state of any released format."""
    try:
        body = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"The saved state is not JSON ({error}). Pass the text that to_json gave.") from None
    if not isinstance(body, dict) or body.get("kind") != KIND:
        raise ValueError("This JSON is not a Seeker's saved state. Pass the text that to_json gave.")
    if isinstance(body.get("format"), int) and body["format"] > FORMAT:
        raise ValueError(
            f"The saved state has format version {body['format']}, newer than the {FORMAT} that this "
            "steadyseek reads. Upgrade steadyseek."
        )
    if body.pop("checksum", None) != _checksum(body):
        raise ValueError("The saved state is damaged or was edited: its checksum is wrong. Use another copy.")
    return {key: _decode(value) for key, value in body.items()}


def _checksum(body: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(body, sort_keys=True).encode())


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if isinstance(value, np.ndarray):
        flat = value.ravel().tolist()
        return {"shape": list(value.shape), "array": flat if np.isfinite(value).all() else _encode(flat)}
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    return value


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "float" in value:
        return float(value["float"])
    if "array" in value:
        return np.array(_decode(value["array"]), dtype=float).reshape(value["shape"])
    return {key: _decode(item) for key, item in value.items()}
