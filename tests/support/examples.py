"""The example plants written again in NumPy, with SciPy for their optima."""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq, fsolve, minimize, minimize_scalar

import steadyseek.fmu.examples

EXAMPLES = Path(steadyseek.fmu.examples.__file__).parent
FRACTIONS = ["x_a", "x_b", "x_c", "x_p", "x_e", "x_g"]
_YIELDS = np.array([[-1, -1, 2, 0, 0, 0], [0, -1, -2, 1, 2, 0], [0, 0, -1, -0.5, 0, 1.5]])


def reactor_rates(x, feed_b, temperature):
    k = [1.6599e6, 7.2117e8, 2.6745e12] * np.exp(-np.array([6666.7, 8333.3, 11111]) / (temperature + 273.15))
    feeds = np.array([1.8275, feed_b, 0, 0, 0, 0])
    return (k * x[:3] * x[1:4]) @ _YIELDS + (feeds - feeds.sum() * x) / 2105


def reactor_rest(u):
    return fsolve(reactor_rates, [0.1, 0.4, 0.02, 0.1, 0.3, 0.1], args=tuple(u), xtol=1e-11)


def reactor_profit(u):
    x = reactor_rest(u)
    return (1.8275 + u[0]) * (1143.38 * x[3] + 25.92 * x[4]) - 114.34 * u[0] - 76.23 * 1.8275


def reactor_optimum(waste_limit):
    limit = {"type": "ineq", "fun": lambda u: 100 * (waste_limit - reactor_rest(u)[5])}
    options = {"bounds": [(3, 6), (70, 100)], "constraints": limit, "tol": 1e-10, "jac": "3-point"}
    return minimize(lambda u: -reactor_profit(u), [4, 80], **options).x


def chiller_power(u, load, wet_bulb):
    """At rest, the tower sheds all that the condenser rejects, so the heat meets resistances in series."""
    fan, pump = u
    flow = 230 * pump
    condenser = flow * (1 - np.exp(-350 * pump**0.8 / flow))
    resistance = 1 / (120 * fan**0.8 * pump**0.3) - 1 / flow + 1 / condenser
    per_kelvin = load / (0.55 * 277.15)
    compressor = per_kelvin * (wet_bulb - 4 + resistance * load) / (1 - per_kelvin * resistance)
    return compressor + 45 * fan**3 + 30 * pump**3


def chiller_optimum(load, wet_bulb):
    return minimize(chiller_power, [0.7, 0.7], args=(load, wet_bulb), bounds=[(0.3, 1)] * 2)


def _recorded(file, time):
    times, *columns = np.loadtxt(EXAMPLES / file, delimiter=",", skiprows=1, unpack=True)
    return [np.interp(time, times, column) for column in columns]


def chiller_day(time):
    """The load and the wet-bulb temperature."""
    return _recorded("load.csv", time)


def solar_irradiance(time):
    return 1000 * np.sin(np.pi * (time + 7200) / 43200) * (1 - 0.5 * np.sin(np.pi * time / 2400) ** 4)


def solar_power(voltage, irradiance, cell):
    kelvin, thermal = cell + 273.15, 1.1 * 8.617333e-5
    leakage = 9.2 / np.expm1(0.64 / (thermal * 298.15)) * (kelvin / 298.15) ** 3
    leakage *= np.exp(1.12 / thermal * (1 / 298.15 - 1 / kelvin))

    def surplus(current):
        junction = voltage + 3 * current
        diode = leakage * np.expm1(junction / (600 * thermal * kelvin))
        return 9.2e-3 * irradiance - diode - junction / 4000 - current

    return voltage * brentq(surplus, -50, 10, xtol=1e-13)


def solar_peak(irradiance, cell):
    return -minimize_scalar(lambda voltage: -solar_power(voltage, irradiance, cell), bounds=(180, 340)).fun


def greensboro(time):
    """The recorded sun and air temperature."""
    return _recorded("greensboro.csv", time)
