"""The saved state: JSON with a format number and a checksum.

The tables below are format 7: each stored name, and the attribute that it fills. An attribute can be renamed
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
FORMAT = 7


def _names(*same: str, **renamed: str) -> dict[str, str]:
    return {name: name for name in same} | renamed


ACTUATOR = _names(
    "target", "applied", "leash", origin="start", unit="span", ramping="moving", ticks_ignored="ignored"
)
SEARCH = _names(
    *("estimate", "anchor", "moving", "velocity"),
    ticks="age",
    batch_ticks="due",
    past_inputs="past",
    waiting_rows="rows",
    unread_limits="unread",
)
STEP = _names(
    *("goal", "doubt", "stride", "hurried", "swing"),
    limit_prices="prices",
    limit_bowl="pressed",
)
HOME = _names(home="place", usual_curvature="usual")
ARRIVAL = _names("proven", "settled")
FENCE = _names(
    *("readings", "trail", "safe", "safe_probe", "foot", "way", "creep", "height", "falls"),
    first_cost="first",
    least_cost="least",
    foot_probe="probe",
    height_left="left",
    ticks_to_wait="wait",
)
PROBE = _names(
    *("shape", "directions", "mirror", "pinned_size"),
    usual_hold="hold",
    hold_odds="odds",
    pair_hold="length",
)
CONDITIONS = _names("last", "mean", "variance", "spread", "ticks", ticks_missing="missing")
METER = _names("last", "run", "runs", "digit", "rounds")
FILTERS = _names(
    *("zero", "unit", "scores", "weights", "bowl", "prior"),
    states="x",
    wild_errors="shock",
    mean_response="remaining",
    response_ticks="duration",
    ticks="age",
    calm_ticks="calm",
)
VARIANCES = _names("log_rates", noise_variances="R", corrections="memory")


def dumps(settings: dict[str, Any], actuator: Actuator, search: Search, left: int) -> str:
    body = {
        "kind": KIND,
        "format": FORMAT,
        "settings": settings,
        "u": actuator.u,
        "hold_left": left,
        "random": json.dumps(search.rng.bit_generator.state),  # text: the integers are too long for JSON
        "actuator": _read(actuator, ACTUATOR),
        "search": _read(search, SEARCH) | _read(search.arrival, ARRIVAL),
        "step": _read(search.stepper, STEP) | _read(search.stepper.home, HOME),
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
    return (
        _read(estimator, FILTERS)
        | _read(estimator.variances, VARIANCES)
        | {"covariances": packed(estimator.P)}
    )


def packed(P: np.ndarray) -> str:
    """The covariances are most of the state, so only their upper triangles are kept, as bytes."""
    return base64.b64encode(P[:, *np.triu_indices(P.shape[1])].astype("<f8").tobytes()).decode()


def unpacked(text: str, count: int, size: int) -> np.ndarray:
    P, (i, j) = np.empty((count, size, size)), np.triu_indices(size)
    P[:, i, j] = P[:, j, i] = np.frombuffer(base64.b64decode(text), "<f8").reshape(count, -1)
    return P


def restore(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """Fills the parts of a new Seeker from what `loads` gave. Returns the ticks left of the hold."""
    left = restore_parts(saved, actuator, search)
    for index, filters in enumerate(signal["filters"] for signal in saved["signals"]):
        if filters:
            estimator = search.estimators[index] = Estimator(search.model, 0.0, 1.0, 1.0)
            _fill(estimator, FILTERS, filters)
            _fill(estimator.variances, VARIANCES, filters)
            estimator.P = unpacked(filters["covariances"], *estimator.x.shape)
    return left


def restore_parts(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """The same for all but the estimators."""
    search.expect(len(saved["signals"]), saved["conditions"]["last"].size)
    for meter, signal in zip(search.meters, saved["signals"], strict=True):
        _fill(meter, METER, signal["meter"])
    _fill(actuator, ACTUATOR, saved["actuator"])
    _fill(search, SEARCH, saved["search"])
    _fill(search.arrival, ARRIVAL, saved["search"])
    _fill(search.stepper, STEP, saved["step"])
    _fill(search.stepper.home, HOME, saved["step"])
    _fill(search.stepper.fence, FENCE, saved["fence"])
    _fill(search.prober, PROBE, saved["probe"])
    _fill(search.conditions, CONDITIONS, saved["conditions"])
    search.rng.bit_generator.state = json.loads(saved["random"])
    return int(saved["hold_left"])


def _read(part: object, names: dict[str, str]) -> dict[str, Any]:
    return {name: getattr(part, attribute) for name, attribute in names.items()}


def _fill(part: object, names: dict[str, str], saved: dict[str, Any]) -> None:
    """A name that an older format lacks keeps the value that a new Seeker has."""
    for name, attribute in names.items():
        setattr(part, attribute, saved.get(name, getattr(part, attribute)))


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
