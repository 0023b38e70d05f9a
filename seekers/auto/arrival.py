"""Whether the estimate has arrived: the input is known to have an effect, and most recent steps were small.

The effect must have been proven, or a flat stretch would pass for an optimum. The proof is remembered, since
the small probes at an optimum show little.
"""

import math

PROOF = 10.0  # the evidence, in squared doubts, which noise does not reach
FAINT, FADING = 2.0, 3000  # while there is less evidence than this, the proof fades over so many ticks
SURE = 0.075  # of a range: a step counts as small only with a doubt under this
SHARE = 0.7  # of the recent steps must be small
RECENT = 20, 3  # ticks, plus so many response times,
PAUSE = 0.25, 100  # plus a quarter of the ticks since the last jump, up to 100: a pause is no arrival


class Arrival:
    def __init__(self) -> None:
        self.proven = 0.0  # the most evidence of late
        self.settled = 0.0  # the share of recent steps that were small

    @property
    def reached(self) -> bool:
        return self.settled > SHARE

    def hear(self, evidence: float, ticks: int) -> None:
        """Takes in the evidence that the input has an effect, after a batch of `ticks`."""
        kept = math.exp(-ticks / FADING) if evidence < FAINT else 1
        self.proven = max(self.proven * kept, min(evidence, 2 * PROOF))

    def count(self, busy: bool, doubt: float, ticks: int, response: float, calm: float) -> None:
        """Takes in a step. `response` is the plant's response time, and `calm` the ticks since a jump."""
        small = self.proven > PROOF and not busy and doubt < SURE
        recent = RECENT[0] + RECENT[1] * response + min(PAUSE[0] * calm, PAUSE[1])
        self.settled += float((small - self.settled) * min(ticks / recent, 1))
