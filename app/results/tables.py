"""A run's figures as rows of text, for the report and for the terminal."""

import math

from steadyseek.results.facts import Facts, number
from steadyseek.results.limits import Breaches, limit_records
from steadyseek.results.saving import Gain
from steadyseek.results.units import CostLabel


def saving_rows(facts: Facts) -> list[dict[str, str]]:
    assert facts.saving
    return gain_rows(facts.saving.whole, facts.saving.late, facts.label)


def gain_rows(whole: Gain, late: Gain, label: CostLabel, both_doubts: bool = False) -> list[dict[str, str]]:
    """The whole run and its last quarter. A cell that would mean nothing is empty."""
    rows = []
    for span, gain in (("over the whole run", whole), ("over the last quarter", late)):
        share, total = label.share(gain), label.total(gain.mean, gain.seconds)
        rows.append(
            {
                "span": span,
                "mean": gain_text(gain, label, doubt=both_doubts or gain is late),
                "share": "" if share is None else percent(share),
                "total": f"{_rounded(total[0], 3)} {total[1]}" if total else "",
                "tone": ("unsure", "good", "bad")[gain.sign],
            }
        )
    return rows


def gain_text(gain: Gain, label: CostLabel, *, doubt: bool = True, share: bool = False) -> str:
    """As in "29.1 ± 0.4 kW (17.5%)". The interval is twice the doubt, unless that rounds to nothing."""
    width = 2 * gain.doubt
    text = _rounded(gain.mean, 4)
    if doubt and 1e-4 * abs(gain.mean) < width < math.inf and gain.mean:
        digits = math.floor(math.log10(abs(gain.mean))) - math.floor(math.log10(width)) + 2
        text = f"{_rounded(gain.mean, min(max(digits, 1), 5))} \xb1 {_rounded(width, 2)}"
    part = label.share(gain) if share else None
    return f"{text} {label.unit}".rstrip() + ("" if part is None else f" ({percent(part)})")


def gain_sentence(gain: Gain, label: CostLabel, span: str, rival: str) -> str:
    """It names a gain or a loss only if that is clear."""
    if not gain.sign:
        return f"Over {span} it shows no clear saving: {gain_text(gain, label)}."
    size = gain_text(gain._replace(mean=abs(gain.mean)), label, share=True)
    return f"Over {span} it {'saved' if gain.sign > 0 else 'lost'} {size} against {rival}."


def percent(share: float) -> str:
    return f"{number(100 * share, 3)}%"


def outcome_rows(facts: Facts) -> list[dict[str, str]]:
    """Start and final value of each input and of the cost."""
    doubts = facts.status.doubt if facts.status else [math.nan] * len(facts.inputs)
    columns = facts.inputs, facts.start, facts.estimate, doubts, facts.bound("lower"), facts.bound("upper")
    rows = [
        {
            "name": name,
            "start": number(start),
            "final": number(final),
            "doubt": _doubt(doubt, upper - lower),
            "unit": facts.unit_of(name),
            "bounds": _range(lower, upper),
        }
        for name, start, final, doubt, lower, upper in zip(*columns, strict=True)
    ]
    name = facts.label.name + " (maximized)" * facts.maximize
    return [
        *rows,
        measured_row(facts, "cost") | {"name": name, "unit": facts.label.unit, "doubt": "", "bounds": ""},
    ]


def measured_row(facts: Facts, name: str) -> dict[str, str]:
    start, final = number(facts.at_start(name)), number(facts.at_end(name))
    return {"name": name, "start": start, "final": final, "unit": facts.unit_of(name)}


def limit_rows(facts: Facts) -> list[list[str]]:
    """For each limit and run: how often and how far it was broken, in all and in the last quarter."""
    return [
        [text, who, *_breach_cells(record)]
        for text, run, held in limit_records(facts)
        for who, record in (("steadyseek", run), ("fixed inputs", held))
        if record
    ]


def _breach_cells(record: Breaches) -> list[str]:
    cells = []
    for share, worst in (record[:2], record[2:]):
        cells += (
            [percent(share), number(worst, 3)] if share > 0 else ["never" if share == 0 else "no reading", ""]
        )
    return cells


def _rounded(value: float, digits: int) -> str:
    return number(float(f"{value:.{digits}g}"), 5 if abs(value) < 1e4 else 4)


def _doubt(doubt: float, span: float) -> str:
    if math.isnan(doubt) or span == 0:
        return ""
    return "unknown" if math.isinf(doubt) or doubt > span else f"\xb1 {_rounded(doubt, 2)}"


def _range(lower: float, upper: float) -> str:
    if math.isnan(lower):
        return "" if math.isnan(upper) else f"up to {number(upper)}"
    return f"from {number(lower)}" if math.isnan(upper) else f"{number(lower)} to {number(upper)}"
