"""Carries a saved state of format 2 over to the present Seeker.

Its responses did not ring, and all inputs had one lag. So each filter gets those unknowns, at their priors.
Its fence was of another kind, and is dropped. All else is kept.
"""

from typing import Any

import numpy as np

from steadyseek.seekers.auto import state
from steadyseek.seekers.auto.actuator import Actuator
from steadyseek.seekers.auto.candidates import LAG, MEANS, RING, TUNING
from steadyseek.seekers.auto.model import Model
from steadyseek.seekers.auto.search import Search
from steadyseek.seekers.auto.survey import GRID


def restore(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """Fills the parts of a new Seeker from what `state.loads` gave. Returns the ticks left of the hold."""
    model = Model(actuator.u.size, saved["conditions"]["last"].size)
    new = np.r_[model.r.start + RING - LAG, model.lags]
    old = np.delete(np.arange(model.size), new)
    for filters in filter(None, (signal["filters"] for signal in saved["signals"])):
        count, survey = len(filters["states"]), filters["survey"]
        x, P = np.zeros((count, model.size)), np.zeros((count, model.size, model.size))
        x[:, old] = filters["states"]
        P[:, old[:, None], old] = state.unpacked(filters["covariances"], count, old.size)
        P[:, new[0], new[0]], P[:, model.lags, model.lags] = TUNING[RING - LAG] ** 2, model.unevenness
        filters["states"], filters["covariances"] = x, state.packed(P)
        filters["genes"] = np.insert(filters["genes"], RING, MEANS[RING], axis=1)
        del filters["scouts"]
        for name in ("earned", "credits"):  # the grid's ringing responses come last
            survey[name] = np.pad(survey[name], (0, len(GRID) - survey[name].size))
    pace = {"batch_ticks": saved["search"]["batch_ticks"]}
    return state.restore(saved | {"fence": {}, "pace": pace}, actuator, search)
