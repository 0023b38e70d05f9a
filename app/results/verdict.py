"""How a run went, in plain words.

The optimum is unknown, so a verdict rests on the baseline and on the controller's own status. It is green
only if the controller has arrived and the limits hold. The first question that has a clear answer decides.
"""

import math
from typing import NamedTuple

from steadyseek.results import advice
from steadyseek.results.facts import Facts, counted, number
from steadyseek.results.limits import (
    broken_limits,
    ever_broken,
    often_broken,
    start_breaks_a_limit,
    unread_limits,
)
from steadyseek.results.symptoms import FEWEST_TICKS, Symptoms
from steadyseek.results.tables import gain_sentence


class Verdict(NamedTuple):
    tone: str  # "good", "unsure" or "bad"
    headline: str
    details: list[str]

    def __str__(self) -> str:
        return " ".join([self.headline, *self.details])


def judge(facts: Facts) -> Verdict:
    status, message = facts.ending.status, facts.ending.message
    kept = f"The results hold the {counted(facts.ticks, 'row')} so far."
    if status == "diverged":
        return Verdict("bad", "Diverged.", [message, advice.for_method(facts), *advice.for_solvers(facts)])
    if status == "failed":
        return Verdict("bad", "Failed.", [message, kept] if facts.ticks else [message])
    if status == "interrupted":
        return Verdict(
            "unsure", "Interrupted.", [f"The run was stopped before tick {facts.job.ticks:,}.", kept]
        )
    if facts.ticks < FEWEST_TICKS:
        return Verdict("unsure", "Too few readings to judge.", ["The run was too short. Run more ticks."])
    if math.isnan(facts.at_end("cost")):
        return Verdict("unsure", "Too few readings to judge.", ["None of the last readings is a number."])
    seen = Symptoms(facts)
    verdict = _no_search(facts, seen)
    if verdict is None:
        if (verdict := _limits(facts)) is None:
            verdict = _outcome(facts, seen)
            verdict.details.extend(ever_broken(facts))
        verdict.details.extend([*advice.for_own_switches(facts), *advice.for_bounds(facts)])
    else:
        verdict.details.extend(broken_limits(facts))
    return verdict._replace(details=[*_change(facts, seen), *verdict.details, *_no_saving(facts)])


def _no_search(facts: Facts, seen: Symptoms) -> Verdict | None:
    """The reasons why a search could not work at all."""
    if (seen.span == 0).all():
        return Verdict("unsure", "The inputs were fixed.", ["Each has min = max, so nothing was searched."])
    if seen.no_effect and not seen.never_moved:
        one = len(facts.inputs) == 1
        cause = f"Moving {advice.named(facts.inputs)} did not change the {facts.label.name} at all."
        headline = "The input has no effect." if one else "The inputs have no effect."
        return Verdict("bad", headline, [cause, advice.for_no_effect(facts)])
    if seen.comparable and seen.sign and seen.piles_up:
        cause = (
            f"The {'gain' if seen.sign > 0 else 'loss'} kept growing, also while the inputs went no further "
            "from their start. So the plant is very slow or unstable, or it adds up what it gets, as a tank "
            "without an outlet does."
        )
        fix = "If it is slow, raise dt. Otherwise put it under a feedback loop, and optimize that set point."
        if seen.sign > 0:
            return Verdict("unsure", "The plant does not settle.", [cause, fix])
        return Verdict("bad", "Worse, and the plant does not settle.", [cause, fix])
    if seen.too_short:
        cause = f"The controller has not arrived. It had time for {counted(int(seen.moves), 'move')}."
        return Verdict("unsure", "The run was too short.", [cause, advice.for_more_time(facts)])
    return None


def _limits(facts: Facts) -> Verdict | None:
    if broken := broken_limits(facts):
        return Verdict(
            "bad", "A limit is not kept.", [*broken, "Check that some input in the bounds keeps it."]
        )
    if unread := unread_limits(facts):
        fix = "Check its sensor, and that its expression is defined there."
        return Verdict("unsure", "A limit has no readings.", [*unread, fix])
    if often := often_broken(facts):
        fix = "Tighten the limit to leave a margin, or name what moves it under conditions."
        return Verdict("unsure", "A limit is not always kept.", [*often, fix])
    return None


def _outcome(facts: Facts, seen: Symptoms) -> Verdict:
    if not seen.comparable:
        cause = f"{advice.named(list(facts.weather.values()))} changed, so start and end are not comparable."
        fix = "To see the saving, run it with a baseline."
        return Verdict(
            "unsure", "Ran under changing conditions.", [cause] if facts.baseline else [cause, fix]
        )
    if seen.sign <= 0 and start_breaks_a_limit(facts):
        price = (
            "The start broke a limit, and this is the price of keeping it."
            if seen.sign
            else "The start broke a limit."
        )
        if seen.arrived:
            return Verdict("good", "Settled within its limits.", [price])
        return _not_arrived(facts, seen, [price])
    if seen.unknown_inputs and not seen.arrived:
        cause = (
            f"The controller could not tell the effect of {advice.named(seen.unknown_inputs)} from the noise."
        )
        fix = "Check that it reaches the cost. If it does, widen its bounds or run more ticks."
        if seen.sign >= 0 or (seen.stayed and seen.loss_is_probing):
            return Verdict("unsure", "An input has little or no effect.", [cause, fix])
    if seen.stayed and seen.loss_is_probing and (seen.sign <= 0 or not facts.saving):
        return _at_start(facts, seen)
    if seen.sign < 0:
        if facts.saving:
            return Verdict("bad", "Worse than fixed inputs.", [_for_loss(facts, seen)])
        disturbed = (
            "A changing load, or a plant that did not start at rest, can cause that. A baseline would tell."
        )
        return Verdict(
            "bad", "Ended worse than it started.", [disturbed, f"If not: {advice.for_method(facts)}"]
        )
    if not seen.arrived:
        return _not_arrived(facts, seen, [])
    if not seen.sign:
        return Verdict("unsure", "No clear gain.", ["That is within the scatter of the readings."])
    behind = facts.saving and facts.saving.whole.sign < 0
    return Verdict(
        "good", "Improved and settled.", ["The search has not yet paid for itself."] * bool(behind)
    )


def _at_start(facts: Facts, seen: Symptoms) -> Verdict:
    back = "The inputs ended where they began, as far as the readings can tell."
    if seen.sign > 0:
        own = "So the change is the plant's own, as when it does not start at rest."
        return Verdict("unsure", "No clear gain.", [back, own])
    probing = ["What was lost is the price of probing."] * bool(facts.saving and seen.sign)
    if seen.status and (seen.arrived or seen.share_arrived):
        if not seen.close_to_start:
            vague = "The controller's doubt is too wide to tell its estimate from the start."
            return Verdict("unsure", "No clear gain.", [vague, advice.for_more_time(facts)])
        return Verdict("unsure", "The start was already the best.", [back, *probing])
    reason = "Either the start was already the best, or the cost hardly depends on these inputs."
    return Verdict("unsure", "No clear gain.", [back, reason, *probing])


def _not_arrived(facts: Facts, seen: Symptoms, details: list[str]) -> Verdict:
    if seen.share_arrived and seen.sign > 0:
        cause = (
            f"The controller was at the optimum for {seen.share_arrived:.0%} of the last quarter, and on "
            "the move when the run ended. That is usual while weather or load move the optimum."
        )
        return Verdict("unsure", "Improved, and on the move.", [*details, cause])
    if seen.improving or seen.status:
        headline = "Still improving." if seen.improving and not seen.weather_changed else "Still searching."
        return Verdict(
            "unsure", headline, [*details, f"The controller has not arrived. {advice.for_more_time(facts)}"]
        )
    cause = f"{advice.named(seen.moving)} still moved in the last fifth of the run."
    jitter = ", or lower eta if they only jitter" * ("eta" in facts.job.columns.settings)
    expected = f"That is expected if the optimum moves. Otherwise run more ticks{jitter}."
    return Verdict("unsure", "Not settled.", [*details, cause, expected])


def _for_loss(facts: Facts, seen: Symptoms) -> str:
    if not seen.status:
        return advice.for_method(facts)
    if seen.weather_changed and not facts.job.columns.conditions:
        return "Tell the controller the weather and the load: name them under [controller] conditions."
    return (
        f"If weather or load act on the plant, name them under conditions. If not: {advice.for_method(facts)}"
    )


def _change(facts: Facts, seen: Symptoms) -> list[str]:
    """The one sentence with a number."""
    if not facts.saving:
        start, final = number(facts.at_start("cost")), number(facts.at_end("cost"))
        return [f"The {facts.label.name} went from {start} to {final}."]
    gain = facts.saving.telling
    span = "the last quarter" if gain is facts.saving.late else "the whole run"
    if seen.no_effect:
        return []
    return [gain_sentence(gain, facts.label, span, "fixed inputs")]


def _no_saving(facts: Facts) -> list[str]:
    if facts.saving or not facts.baseline:
        return []
    return [f"The saving is not known. {facts.baseline.fault or 'The baseline has too few readings.'}"]
