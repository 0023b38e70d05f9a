"""Plants that live under weather and load for six days. Each offers what a site would measure.

In each, `cost(u, t)` is the steady cost under the weather of tick `t`, for one input or for rows of them.
"""

from collections.abc import Callable

import numpy as np
from climate import TICKS, daily, lagged, measured, shifts, sunshine, temperature, wander
from numpy.random import Generator
from numpy.typing import ArrayLike
from parts import Array, Plant, delay, interval_meter, lag, mixer
from scipy.special import wrightomega


def outdoors(
    box: tuple[ArrayLike, ArrayLike, ArrayLike],
    step: Callable[[Array, int], float],
    cost: Callable[[Array, Array], Array],
    best: Array,
    conditions: Array,
) -> Plant:
    """`box` is the start and the bounds. `best` has the optimum of each tick, before the bounds cut it."""
    u0, lower, upper = (np.array(values, float, ndmin=1) for values in box)
    least = cost(best.reshape(TICKS, -1).clip(lower, upper), np.arange(TICKS))
    return Plant(u0, lower, upper, TICKS, step, lambda u, t: cost(u, t) - least[t], conditions)


def solar_string(rng: Generator) -> Plant:
    """A panel's voltage, from midnight. At night it has no effect, nor above the open-circuit voltage."""
    sun, air, converter = sunshine(rng), temperature(rng, 20, 7), lag(1, 22.0)
    cell, knee = lagged(air + 28 * sun, 6), 2.2
    open_circuit = rng.uniform(38, 42) + knee * np.log(sun + 1e-6) - 0.14 * (cell - 25)

    def cost(u, t):
        return -u[..., 0] * 9 * sun[t] * np.maximum(1 - np.exp((u[..., 0] - open_circuit[t]) / knee), 0)

    def step(u, t):
        return cost(converter(u), t) + 0.2 * rng.normal()

    best = knee * (wrightomega(1 + open_circuit / knee) - 1)
    return outdoors((22, 15, 45), step, cost, best, measured(rng, sun, air))


def cooling_tower(rng: Generator) -> Plant:
    """A fan and a pump. The load acts on level, scale and optimum, each by a different power."""
    load = (0.6 + 0.25 * daily(14) + 0.06 * wander(rng, 150)).clip(0.15)
    wet_bulb, drives = temperature(rng, 19, 3), lag(np.array([4, 2]), np.full(2, 0.95))
    rating, resistance = rng.uniform(0.8, 1.2, 2) * [45, 30], rng.uniform(0.8, 1.2, 2) * [30, 14]
    duty = load**2 * np.exp((wet_bulb - 19) / 12)

    def cost(u, t):
        return 6 * load[t] * (wet_bulb[t] - 4) + duty[t] * (u**-0.8 @ resistance) + u**3 @ rating

    def step(u, t):
        return cost(drives(u), t) + 0.15 * rng.normal()

    best = (0.8 * duty[:, None] * resistance / (3 * rating)) ** (1 / 3.8)
    return outdoors(([0.95] * 2, [0.25] * 2, [1, 1]), step, cost, best, measured(rng, load, wet_bulb))


def compressor_hall(rng: Generator) -> Plant:
    """Three compressors' shares of an air demand that jumps with each shift. A fourth does the rest."""
    demand, valves = shifts(rng, [0.45, 1.0, 0.75]), lag(3, np.array([0.4, 0.15, 0.3]))
    linear = rng.permutation([0.9, 1.0, 1.15, 1.3])
    square = rng.uniform(0.9, 1.1, 4) * (4.3 - 2.6 * linear)  # the cheapest at low flow chokes first

    def cost(u, t):
        flows = demand[t, None] * np.concatenate([u, 1 - u.sum(-1, keepdims=True)], axis=-1)
        return flows @ linear + flows**2 @ square

    def step(u, t):
        return cost(valves(u), t) + 0.001 * rng.normal()

    marginal = (2 * demand + (linear / square).sum()) / (1 / square).sum()
    best = ((marginal[:, None] - linear) / (2 * square * demand[:, None]))[:, :3]
    return outdoors(([0.4, 0.15, 0.3], [0] * 3, [0.7] * 3), step, cost, best, measured(rng, demand))


def district_heating(rng: Generator) -> Plant:
    """Four trims of a heat network. Demand swings the fuel by ten times what they save, partly unmeasured."""
    air, wind, habits = temperature(rng, 4, 4), np.exp(0.4 * wander(rng, 120)), wander(rng, 200)
    demand = np.maximum(18 - air, 2) * (1 + 0.15 * np.sqrt(wind)) / 16 + 0.03 * habits
    mix, pipes = mixer(rng, 4, 6), lag(np.array([2, 3, 4, 6]))
    usual = rng.uniform(0.3, 0.55, 4) * rng.choice([-1, 1], 4)
    best = usual + np.tanh((air[:, None] - 4) / 5) * rng.uniform(-0.25, 0.25, 4)
    share = 0.025 / ((usual @ mix) ** 2).sum()

    def cost(u, t):
        return 100 * demand[t] * (1 + share * (((u - best[t]) @ mix) ** 2).sum(-1))

    def step(u, t):
        return cost(pipes(u), t) + 0.03 * rng.normal()

    return outdoors(([0] * 4, [-1] * 4, [1] * 4), step, cost, best, measured(rng, air, wind))


def dryer(rng: Generator) -> Plant:
    """Heat and air flow, on a meter with a lag of 12 ticks. Wetter feed acts through a lag of 60."""
    moisture = 1 + 0.2 * wander(rng, 400)
    inside, price = lagged(moisture, 60), rng.uniform(0.8, 1.2, 2)

    def cost(u, t):
        return u**2 @ price + inside[t] ** 2 / (u[..., 0] * u[..., 1])

    meter = lag(12, cost(np.array([1.6, 0.5]), 0))

    def step(u, t):
        return meter(cost(u, t)) + 0.004 * rng.normal()

    best = np.sqrt(inside[:, None] * np.sqrt(np.sqrt(price.prod()) / 2) / price)
    return outdoors(([1.6, 0.5], [0.3] * 2, [2, 2]), step, cost, best, measured(rng, moisture))


def aeration(rng: Generator) -> Plant:
    """Two blowers of a sewage works, on an energy meter that reports the mean of every eight ticks."""
    inflow = (1 + 0.3 * daily(10) + 0.08 * wander(rng, 250)).clip(0.3)
    water, basins, meter = temperature(rng, 14, 1), lag(3, np.full(2, 2.2)), interval_meter(8)
    need = inflow[:, None] * 1.04 ** (water[:, None] - 14) * rng.uniform(0.35, 0.6, 2)

    def cost(u, t):
        return (u + 8 * need[t] * np.exp(-u / need[t])).sum(-1)

    def step(u, t):
        return meter(cost(basins(u), t) + 0.01 * rng.normal())

    box = [2.2] * 2, [0.3] * 2, [2.5] * 2
    return outdoors(box, step, cost, np.log(8) * need, measured(rng, inflow, water))


def greenhouse(rng: Generator) -> Plant:
    """Carbon dioxide and heat are paid for at once. The growth that they buy shows 10 to 20 ticks later."""
    light, air = 0.35 + 0.65 * lagged(sunshine(rng), 20), temperature(rng, 10, 4)
    price = np.column_stack([np.ones(TICKS), (24 - air).clip(4) / 14]) * rng.uniform(0.8, 1.2, 2)
    worth = 7 * (light / (light + 0.5))[:, None] * rng.uniform(0.8, 1.2, 2)
    uptake, crop = delay(8, np.full(2, 0.2)), lag(np.array([3, 8]), np.full(2, 0.2))

    def cost(u, t, grown=None):
        return (price[t] * u - worth[t] * (1 - np.exp(-(u if grown is None else grown)))).sum(-1)

    def step(u, t):
        return cost(u, t, crop(uptake(u))) + 0.005 * rng.normal()

    box = [0.2] * 2, [0, 0], [3, 3]
    return outdoors(box, step, cost, np.log(worth / price), measured(rng, light, air))


def economizer(rng: Generator) -> Plant:
    """Two dampers that stay shut up to 0.2 and are wide open from 0.8. One starts in its dead zone."""
    air, people, ducts = (
        temperature(rng, 14, 4),
        shifts(rng, [0.4, 1.0, 0.9, 0.6]),
        lag(3, np.array([0.17, 0.75])),
    )
    cool = 1 / (1 + np.exp((air - 15) / 4))
    opening = np.column_stack([0.3 + 0.45 * cool, 0.15 + 0.3 * people]) + rng.uniform(-0.08, 0.08, 2)

    def cost(u, t):
        error = ((u - 0.2) / 0.6).clip(0, 1) - opening[t]
        waste = (error**2).sum(-1) + 0.6 * error[..., 0] * error[..., 1]
        return 0.15 * air[t] + 2 * people[t] + (2 + 3 * people[t]) * waste

    def step(u, t):
        return cost(ducts(u), t) + 0.01 * rng.normal()

    box = [0.17, 0.75], [0, 0], [1, 1]
    return outdoors(box, step, cost, 0.2 + 0.6 * opening, measured(rng, air, people))


def wind_turbine(rng: Generator) -> Plant:
    """Rotor speed and pitch. The yield grows with the cube of the wind. The barometer tells nothing."""
    wind = 7 * np.exp(0.16 * wander(rng, 300) + 0.015 * wander(rng, 15))
    barometer, rotor = 1013 + 8 * wander(rng, 700), lag(np.array([4, 1.5]), np.array([0.75, 4.0]))
    best = np.column_stack([wind / rng.uniform(6.5, 7.5), rng.uniform(0, 2) + 0.04 * (wind - 7) ** 2])

    def cost(u, t):
        slip, pitch = np.log(u[..., 0] / best[t, 0]), (u[..., 1] - best[t, 1]) / 8
        return -(wind[t] ** 3) * np.exp(-2 * slip**2 - pitch**2 + 0.8 * slip * pitch)

    def step(u, t):
        return cost(rotor(u), t) + 0.5 * rng.normal()

    box = [0.75, 4], [0.4, -3], [2, 8]
    return outdoors(box, step, cost, best, measured(rng, wind, barometer))


WEATHER = {
    make.__name__: make
    for make in (
        *(solar_string, cooling_tower, compressor_hall, district_heating, dryer),
        *(aeration, greenhouse, economizer, wind_turbine),
    )
}
