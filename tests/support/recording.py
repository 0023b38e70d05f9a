"""A controller with the Seeker's interface that decides nothing and remembers what it was told."""

import numpy as np

from steadyseek.blocks._methods import METHODS


class Recording:
    """Raises each input by `rise` a tick."""

    def __init__(self, u0, rise=1.0, resolution=None):
        self.u = self.estimate = np.array(u0, float)
        self.rise, self.resolution = rise, resolution
        self.steps, self.bounds = [], []

    def step(self, cost, constraints=None, conditions=None, applied=None):
        self.steps.append(
            {"cost": cost, "constraints": constraints, "conditions": conditions, "applied": applied}
        )
        self.u = self.estimate = self.u + self.rise
        return self.u

    def set_bounds(self, lower, upper):
        self.bounds.append((len(self.steps), np.asarray(lower).tolist(), np.asarray(upper).tolist()))

    def got(self, name):
        return np.array([step[name] for step in self.steps])


def as_auto(monkeypatch):
    """Makes it the method "auto". Returns the list of those made, of which the last one ran."""
    made = []

    class Listed(Recording):
        def __init__(self, u0, resolution=None):
            super().__init__(u0, resolution=resolution)
            made.append(self)

    monkeypatch.setitem(METHODS, "auto", Listed)
    return made
