"""asyncua's types as plain data, and node ids from text."""

import math
from typing import Any

from asyncua import ua

from steadyseek.live.nodes import Node, Reading

_A = ua.AttributeIds
DESCRIBING = _A.NodeClass, _A.DataType, _A.ValueRank, _A.AccessLevel, _A.UserAccessLevel, _A.Description


def parse_id(text: str) -> ua.NodeId:
    """A name may hold anything after `s=`, such as the quotes of Siemens or a semicolon."""
    head, named, name = f";{text}".partition(";s=")
    try:
        node = ua.NodeId.from_string(f"{head};s=_".lstrip(";") if named else text)
        node = ua.NodeId(ua.String(name), node.NamespaceIndex) if named else node
        ua.ua_binary.nodeid_to_binary(node)
    except Exception:
        raise ValueError(
            f"{text!r} is no node id. Write it as ns=2;s=Fan.Setpoint, or copy it from steadyseek inspect."
        ) from None
    return node


def objection(status: ua.StatusCode | None) -> str:
    """An uncertain quality is no better than a bad one."""
    return status.name if status is not None and status.value >> 30 else ""


def plain(value: ua.DataValue) -> Any:
    return None if objection(value.StatusCode) or value.Value is None else value.Value.Value


def as_reading(value: ua.DataValue) -> Reading:
    if fault := objection(value.StatusCode):
        return Reading(math.nan, fault)
    number = plain(value)
    if not (isinstance(number, int | float) and math.isfinite(number)):
        return Reading(math.nan, "not a number")
    return Reading(float(number), "", value.SourceTimestamp)


def as_node(id: str, values: list[ua.DataValue], unit: Any, span: Any) -> Node:
    kind, data_type, rank, level, user_level, description, content = map(plain, values)
    if kind != ua.NodeClass.Variable:
        return Node(
            id, "", False, False, Reading(math.nan), fault=objection(values[0].StatusCode) or "no variable"
        )
    variant = values[-1].Value
    if data_type and not data_type.NamespaceIndex and data_type.Identifier in range(1, 22):
        name = ua.VariantType(data_type.Identifier).name
    else:  # a maker's own type, such as REAL, travels as a standard one
        name = variant.VariantType.name if variant and content is not None else ""
    if isinstance(content, list) or (content is None and rank is not None and rank >= 0):
        name += " array"
    rights = (3 if level is None else level) & (3 if user_level is None else user_level)
    return Node(
        id,
        name,
        bool(rights & 1),
        bool(rights & 2),
        as_reading(values[-1]),
        getattr(getattr(unit, "DisplayName", None), "Text", None) or "",
        (span.Low, span.High) if isinstance(span, ua.Range) and span.Low < span.High else None,
        getattr(description, "Text", None) or "",
    )
