"""What [controller] says to measure besides the cost and the limits."""

from collections.abc import Sequence

from steadyseek.blocks import Readings
from steadyseek.blocks._expression import Expression
from steadyseek.fmu._text import did_you_mean
from steadyseek.scenario.tables import Table, by_dotted_name

READING_KEYS = ("conditions", "applied")  # each is named after its port of the controller


def reading_variables(controller: Table) -> dict[str, str]:
    """Each variable that these keys name, with the key."""
    applied = _applied(controller)
    texts = controller.texts("conditions"), applied.values() if isinstance(applied, dict) else applied
    return {
        name: f"[controller] {key}"
        for key, expressions in zip(READING_KEYS, texts, strict=True)
        for text in expressions
        for name in Expression(text).names
    }


def make_readings(controller: Table, inputs: Sequence[str]) -> dict[str, Readings]:
    """A block for each key that is not empty. An input that the table `applied` omits is as commanded."""
    applied = _applied(controller)
    if applied and isinstance(applied, dict):
        if unknown := [name for name in applied if name not in inputs]:
            raise ValueError(
                f"[controller] applied names '{unknown[0]}', which is no input that the controller moves. "
                + did_you_mean(unknown[0], inputs)
            )
        applied = [applied.get(name, name if name.isidentifier() else f"`{name}`") for name in inputs]
    if applied and len(applied) != len(inputs):
        raise ValueError(
            f"[controller] applied has {len(applied)} expression(s). Give one for each input "
            f"({', '.join(inputs)}), or a table by input name."
        )
    texts = controller.texts("conditions"), list(applied)
    return {key: Readings(given) for key, given in zip(READING_KEYS, texts, strict=True) if given}


def _applied(controller: Table) -> dict[str, str] | list[str]:
    if not isinstance(given := controller.data.get("applied"), dict):
        return controller.texts("applied")
    table = Table(dict(by_dotted_name(given, lambda entry: False)), "controller.applied", None)
    return {name: table.text(name) for name in table.data}
