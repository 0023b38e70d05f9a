"""What each Kalman filter assumes about the plant, and how better assumptions are found.

A filter can refine a guess of how the plant lags and how fast it changes, but cannot leave a wrong one. So
several run side by side, each with its own traits, and each is scored by how likely it found the readings.
A crowd sets out, and is soon thinned to a dozen. Most of those are bred: one that falls behind is replaced by
a slightly changed copy of a good one. The first few are scouts, so that no wrong guess can become final. They
start afresh in turn, with the best one's state but much doubt of it. The very first keeps the best one's
response, and the others try responses from none to very slow.
"""

from typing import NamedTuple

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto.drift import DRIFTS
from steadyseek.seekers.auto.response import AGES, SMOOTH, duration, remaining, shaped
from steadyseek.seekers.auto.survey import Survey


class Traits(NamedTuple):
    """Each has an entry for each candidate. S is the signal's scale, and R the variance of its noise."""

    walk: Vector  # the variance that a tick adds to the level, over R
    trend: Vector  # the same for the level's rate of change
    gust: Vector  # the same for a gust
    wander: Vector  # the same for the optimum, in squared ranges
    dimming: Vector  # the same for the log of the input's effect as a whole
    relearning: Vector  # the same for the effects of the conditions, over their first variance
    curl: Vector  # the variance that a condition's way of one spread adds to its relative effect
    bend: Vector  # the variance that a move of one range adds to the curvature, over S^2
    transient: Vector  # the variance of the slopes that die away, over S^2
    lag: Vector  # ticks
    delay: Vector  # ticks
    slowness: Vector  # the tail's lag is 1 + this many lags
    ring: Vector  # radians a tick
    tail: Vector  # the share of the response that is in the tail; above 1, it starts the wrong way
    meter: Vector  # 0 if the lag sits at the input, 1 if it sits at the meter


# The prior of each trait: its median, and the standard deviation of its log. The last two are not logs.
PRIOR = {
    "walk": (7e-3, 4.0),
    "trend": (5e-5, 4.0),
    "gust": (2e-2, 3.0),
    "wander": (8e-7, 2.5),
    "dimming": (4e-5, 3.0),
    "relearning": (1e-4, 3.0),
    "curl": (1e-2, 3.0),
    "bend": (0.15, 4.5),
    "transient": (5e-5, 2.0),
    "lag": (4.0, 0.9),
    "delay": (1.2, 1.1),
    "slowness": (4.0, 0.7),
    "ring": (SMOOTH, 1.3),
    "tail": (0.0, 0.35),
    "meter": (0.3, 0.4),
}
WALK, TRANSIENT, LAG, DELAY, SLOWNESS, RING, TAIL = map(
    Traits._fields.index, ("walk", "transient", "lag", "delay", "slowness", "ring", "tail")
)
CHANGES = [Traits._fields.index(name) for name in ("wander", "dimming", "bend")]
_MEDIANS, DEVIATIONS = np.array([PRIOR[name] for name in Traits._fields]).T
MEANS = np.concatenate([np.log(_MEDIANS[:TAIL]), _MEDIANS[TAIL:]])

# The most that the last six are doubted within one filter, and their limits:
TUNING = np.array([0.5, 0.4, 0.4, 0.15, 0.25, 0.3])
RANGE = np.array([(-2, 5.5), (-3, 5.5), (-1, 3.5), (-8, 1.1), (-1, 3.5), (0, 1)]).T
NUDGES = 1e-6 * np.eye(TUNING.size, TUNING.size - 1, -1)  # none, and one for each gene that shapes a response
DRIFT_FACTORS, CHANGE_FACTORS = (0.3, 10), (0.3, 2)  # the least and most that a batch asks of a variance
DRIFT_PACE = 0.3  # the power of that factor that a drift's variance takes, since one batch says little
STILLEST = 12.0  # the log of a change's variance stays within this of its median, so that it can come back

NONE, SOME = 5e-5, 0.03  # the transients of a scout
SCOUTS = np.array(  # transient, lag, delay, slowness, tail, meter
    [
        (NONE, 0.4, 0.1, 4, 0, 0.3),
        (SOME / 3, 2, 0.3, 4, 0, 0.3),
        (SOME, 5, 0.3, 4, 0, 0.3),
        (NONE, 14, 0.3, 4, 0, 0.3),
        (SOME, 3, 11.5, 4, 0, 0.3),
        (NONE, 2, 3.5, 4, 0, 0.3),
        (NONE, 9, 10, 4, 0, 0.3),
        (NONE, 4, 0.5, 1.6, 1.5, 0.3),
        (NONE, 4, 28, 4, 0, 0.3),
        (SOME, 2, 6.5, 4, 0, 0.3),
        (SOME, 45, 0.5, 4, 0, 0.3),
        (NONE, 2.5, 0.3, 3, 2, 1),
    ]
)
METERS = 0.1, 0.9  # the survey does not say where the lag sits, so either is tried
HOMES = np.column_stack([np.log(SCOUTS[:, :-2]), np.full(len(SCOUTS), np.log(SMOOTH)), SCOUTS[:, -2:]])
FULL, LEAN = (4, 8, 48), (2, 4, 12)  # how many scouts and bred candidates stay, and how many set out
THINNING = 24  # ticks from which the crowd that set out shrinks, in inverse proportion to its age
LARGE = 130  # unknowns from which a model is lean, so that a tick stays quick
FIRST_SPREAD = 0.4  # of the prior's, for the traits that the first readings say little about

MEMORY = 400  # ticks of readings that a score counts
FORGETFUL = 30  # ticks: what it counts at first, while all filters are still finding their scale
OUT = 6.0  # a bred candidate that is this far behind, in log likelihood, is replaced
BEHIND = 60.0  # a scout falls no further behind than this, so that it can catch up
TURNOVER = 0.4  # the most that is replaced at once; at least one is, at every second batch
MUTATING, MUTATION = 0.4, 0.5  # the share of a copy's traits that change, and by how many of their deviations
HANDICAP = 0.5  # a copy starts this far behind its parent, and must earn the lead
ODDITY = 2  # the priors of the response are Student's t with 2 degrees of freedom: odd plants are not so rare
PARSIMONY = 2.0  # transients can mimic any change of the plant, so under weather their prior counts twice
REBIRTH = 24, 10.0  # about every 24 ticks, a scout that is out starts afresh from the best, this far behind
DISPUTED = 6.0  # if the best pays this much to the survey, the worst scout takes the survey's favourite
SLOWEST = 8.0, 50.0  # the slowest transient has a lag of 8 response times and 50 ticks


class Candidates:
    def __init__(self, unknowns: int, rng: np.random.Generator) -> None:
        self.scouts, self.bred, self.crowd = FULL if unknowns < LARGE else LEAN
        spread, homed = np.full(MEANS.size, FIRST_SPREAD), self.crowd * 3 // 4
        spread[[WALK, LAG, DELAY]] = 1
        genes = MEANS + spread * DEVIATIONS * rng.standard_normal((self.crowd, MEANS.size))
        genes[:homed, WALK + 1 :] = MEANS[WALK + 1 :]
        genes[:homed, TRANSIENT:] = np.resize(HOMES, (homed, HOMES.shape[1]))
        self.scores = np.zeros(len(genes))
        self.weights = np.full(len(genes), 1 / len(genes))
        self.strangeness = np.zeros(len(genes))
        self.rounds = 0
        self.survey = Survey()
        self.adopt(genes)

    def adopt(self, genes: np.ndarray) -> None:
        """Sets the traits from their genes, which are mostly logs, and works out the responses."""
        self.genes = genes
        q = self.traits = Traits._make([*np.exp(genes[:, :TAIL].T), genes[:, TAIL], genes[:, -1].clip(0, 1)])
        q.trend[:] *= 1 + q.walk  # or a walk that hides the noise would hide the trend for good
        self.shocks = np.column_stack(q[:DRIFTS])
        *logs, tail = (genes[:, None, LAG:-1] + NUDGES).T
        lag, delay, slowness, ring = np.exp(logs)
        r, *others = shaped(lag, delay, slowness, ring, tail)
        #: The derivatives of r by each gene that shapes it.
        self.sensitivities = (np.stack(others, axis=1) - r[:, None]) / NUDGES.max()
        self.durations = duration(r)
        slowest = (SLOWEST[0] * self.durations + SLOWEST[1]) * q.slowness / PRIOR["slowness"][0]
        lags, delays = np.array([q.lag * (1 + q.slowness), slowest]).T, np.outer(q.delay, [1, 0])
        slow = remaining(lags, delays)
        #: The response, and two slower ones less the response. Each is also the shape of a transient.
        self.responses = np.concatenate([r[:, None], slow - r[:, None]], axis=1)
        #: The derivatives of the slower two by the gene of the slowness.
        self.slower = (remaining(lags * (1 + NUDGES.max()), delays) - slow) / NUDGES.max()
        #: How far each age counts as unsettled: fully up to two response times.
        self.unsettled = np.minimum(2 * self.durations[:, None] / AGES, 1) ** 2

    def tune(self, change: np.ndarray) -> None:
        """Moves the responses' genes by what the filters have learned about them."""
        change = change / np.maximum(np.abs(change / TUNING).max(axis=1, keepdims=True), 1)
        self.genes[:, LAG:] = (self.genes[:, LAG:] + change).clip(*RANGE)

    def rescale(self, drifts: np.ndarray, changes: Vector) -> None:
        """Multiplies the variances of the drifts, and those of the plant's changes, by what the errors ask.

        Only breeding takes the latter above their medians, since any misfit looks like a change at first.
        """
        self.genes[:, :DRIFTS] += DRIFT_PACE * np.log(drifts.clip(*DRIFT_FACTORS))
        genes, medians = self.genes[:, CHANGES], MEANS[CHANGES]
        rescaled = genes + np.log(changes.clip(*CHANGE_FACTORS))[:, None]
        self.genes[:, CHANGES] = rescaled.clip(medians - STILLEST, np.maximum(genes, medians))

    def unsettle(self, share: float) -> None:
        """After a big jump, a plant's stillness so far says little."""
        self.genes[:, CHANGES] += share * np.maximum(MEANS[CHANGES] - self.genes[:, CHANGES], 0)

    def judge(self, likelihoods: Vector, ticks: int, age: int, trust: float, calm: float) -> Vector:
        """Adds the log likelihoods of a batch. Returns how far each candidate is behind the best.

        `trust` is the share of the survey's verdict that counts, and `calm` is 0 under strong weather.
        """
        self.scores = self.scores * np.exp(-ticks / min(MEMORY, FORGETFUL + age)) + likelihoods
        odd = ((self.genes - MEANS) / DEVIATIONS) ** 2
        odd[:, TRANSIENT:] = (ODDITY + 1) * np.log1p(odd[:, TRANSIENT:] / ODDITY)
        odd[self.genes[:, TRANSIENT] > MEANS[TRANSIENT], TRANSIENT] *= calm + (1 - calm) * PARSIMONY
        self.strangeness = self.survey.strangeness(self.responses[:, 0])
        posterior = self.scores - odd.sum(axis=1) / 2 - trust * self.strangeness
        behind = posterior.max() - posterior
        self.scores += np.maximum(behind - BEHIND, 0)
        weights = np.exp(-behind)
        self.weights = weights / weights.sum()
        return behind

    def thin(self, behind: Vector, age: int) -> np.ndarray:
        """Drops the worst of a crowd that is too large for its age. Returns who is kept."""
        bred = max(self.bred, self.crowd * THINNING // age - self.scouts)
        kept = np.r_[: self.scouts, self.scouts + np.sort(np.argsort(behind[self.scouts :])[:bred])]
        self.scores, self.weights = self.scores[kept], self.weights[kept]
        self.strangeness = self.strangeness[kept]
        self.adopt(self.genes[kept])
        return kept

    def breed(
        self, behind: Vector, ticks: int, age: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Replaces the worst by changed copies. Returns who was replaced, and their parents."""
        self.rounds += 1
        bred = behind[self.scouts :]
        count = min(max(int((bred > OUT).sum()), self.rounds % 2), int(TURNOVER * bred.size))
        children = self.scouts + np.argsort(-bred)[:count]
        self.weights[children] = 0
        self.weights /= self.weights.sum()
        chances = np.sqrt(self.weights).cumsum()  # the root gives the runners-up a say
        parents = chances.searchsorted(chances[-1] * rng.random(count))
        change = MUTATION * DEVIATIONS * rng.standard_normal((count, MEANS.size))
        change[:, LAG:] *= rng.random((count, 1)) ** 2  # a response needs fine steps as well as coarse ones
        genes = self.genes.copy()
        genes[children] = self.genes[parents] + change * (rng.random(change.shape) < MUTATING)
        self.scores[children] = self.scores[parents] - HANDICAP
        scout, home = self._scout(behind, ticks, age, rng)
        if home is not None and behind[scout] > OUT:
            # A fresh start alone can win, if the best has grown too sure. So the first scout starts afresh
            # too, with the best's own response, and another response leads only if it is really better.
            best = self.weights.argmax()
            homes = {0: genes[best, TRANSIENT:].copy()} if behind[0] > OUT else {}
            for reborn, own in (homes | {scout: home}).items():
                genes[reborn] = np.r_[genes[best, :TRANSIENT], own]
                self.scores[reborn] = self.scores[best] - REBIRTH[1]
                children, parents = np.append(children, reborn), np.append(parents, best)
        self.adopt(genes)
        return children, parents

    def _scout(
        self, behind: Vector, ticks: int, age: int, rng: np.random.Generator
    ) -> tuple[int, Vector | None]:
        """Whose turn it is to start afresh, and the genes of its transients and response, if it is time."""
        turn = age // REBIRTH[0]
        scout, home = turn % self.scouts, HOMES[(turn - 1 - turn // self.scouts) % len(HOMES)]
        if scout == 0:
            home = np.r_[np.log(rng.choice([NONE, SOME])), self.genes[self.weights.argmax(), LAG:]]
        if self.rounds % 2 and self.strangeness[behind.argmin()] > DISPUTED:
            *times, tail = self.survey.favourite
            home = np.array([np.log(rng.choice([NONE, SOME])), *np.log(times), tail, rng.choice(METERS)])
            return 1 + int(behind[1 : self.scouts].argmax()), home
        return scout, home if turn > (age - ticks) // REBIRTH[0] else None
