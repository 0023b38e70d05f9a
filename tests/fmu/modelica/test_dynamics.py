"""Trajectories against SciPy or a closed form."""

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from scipy.linalg import expm
from scipy.optimize import brentq

from steadyseek.fmu import FmuError, FmuPlant
from support.modelica import assert_close, integrate, simulate


def test_lag_follows_its_parameters_and_input(make):
    fmu = make("""
        parameter Real rate = 1 / tau;
        parameter Real tau = 2, level = 3;
        input Real u(start = 1);
        output Real x(start = 2 * level), z(start = 4);
        Real error = u - x;
    equation
        der(x) = rate * error;
        der(z) = -z;""")
    result = simulate(fmu)
    t = result["time"]
    assert_close(result, {"x": 1 + 5 * np.exp(-t / 2), "error": -5 * np.exp(-t / 2), "z": 4 * np.exp(-t)})
    result = simulate(fmu, tau=0.5, level=1, u=7, z=9)
    assert_close(result, {"x": 7 - 5 * np.exp(-2 * t), "rate": 2, "z": 9 * np.exp(-t)})


def test_van_der_pol(make):
    result = simulate(make("Real x(start=2), v; equation v = der(x); der(v) = 3*(1 - x^2)*v - x;"), stop=5)
    x, v = integrate(lambda t, s: [s[1], 3 * (1 - s[0] ** 2) * s[1] - s[0]], [2, 0], result["time"])
    assert_close(result, {"x": x, "v": v, "der(x)": v})


def test_stiff_kinetics_with_a_conservation_law(make):
    fmu = make("""
        Real a(start = 1), b(nominal = 1e-5), c;
    equation
        der(a) = -0.04 * a + 1e4 * b * c;
        der(b) = 0.04 * a - 1e4 * b * c - 3e7 * b ^ 2;
        1 = a + b + c;""")

    def rates(t, s):
        first, second = 0.04 * s[0] - 1e4 * s[1] * s[2], 3e7 * s[1] ** 2
        return [-first, first - second, second]

    result = simulate(fmu, stop=40)
    assert_close(result, dict(zip("abc", integrate(rates, [1, 0, 0], result["time"]), strict=True)))


def test_state_space_with_matrices(make):
    fmu = make("""
        parameter Real A[:, :] = [-1, 2, 0; -3, -1, 1; 0, 0.5, -2];
        parameter Real C[2, 3] = {{1, 0, 2}, {0, -1, 3}};
        Real x[size(A, 1)](start = {1, 2, 3});
        output Real y[2] = C * x;
    equation
        der(x) = A * x;""")
    result = simulate(fmu, **{"A[1,2]": 4})
    x = np.array(
        [expm(t * np.array([[-1, 4, 0], [-3, -1, 1], [0, 0.5, -2]])) @ [1, 2, 3] for t in result["time"]]
    )
    assert_close(result, {"y[1]": x @ [1, 0, 2], "y[2]": x @ [0, -1, 3]})


def test_grid_with_nested_loops(make):
    fmu = make("""
        parameter Integer n = 3, m = 2;
        Real T[n, m](start = {{10 * i + j for j in 1:m} for i in 1:n});
    equation
        for i in 1:n loop
            for j in 1:m loop
                der(T[i, j]) = (if i == 1 then 0 else T[i - 1, j]) - j * T[i, j]
                    + sum(T[k, 1] for k in i + 1:n);
            end for;
        end for;""")

    def rates(t, flat):
        grid = flat.reshape(3, 2)
        below = np.array([[grid[i + 1 :, 0].sum()] for i in range(3)])
        return (np.vstack([[0, 0], grid[:-1]]) - [1, 2] * grid + below).ravel()

    result = simulate(fmu)
    names = [f"T[{i},{j}]" for i in (1, 2, 3) for j in (1, 2)]
    expected = integrate(rates, [11, 12, 21, 22, 31, 32], result["time"])
    assert_close(result, dict(zip(names, expected, strict=True)))


def test_derivative_of_an_expression_and_a_mass_matrix(make):
    fmu = make("""
        Real h(start = 1), x(start = 1), y;
    equation
        der(h ^ 3 + time) = 4;
        der(x) + der(y) = -x;
        der(x) - der(y) = -3 * x;""")
    result = simulate(fmu)
    t = result["time"]
    assert_close(result, {"h": np.cbrt(1 + 3 * t), "x": np.exp(-2 * t), "y": (1 - np.exp(-2 * t)) / 2})


def test_nonlinear_loops(make):
    fmu = make("""
        Real x(start = 2), y, q, plus(start = 1), minus(start = -1), stepped;
    equation
        der(x) = -y;
        y + exp(y) = x;
        q * abs(q) = time - 0.5;
        plus ^ 2 = 1 + time;
        minus ^ 2 = 1 + time;
        stepped + sign(stepped) = 3 + time;""")
    result = simulate(fmu)
    t = result["time"]
    (x,) = integrate(lambda t, s: [-brentq(lambda y: y + np.exp(y) - s[0], -9, 9, xtol=1e-14)], [2], t)
    assert_close(result, {"x": x, "q": np.sign(t - 0.5) * abs(t - 0.5) ** 0.5, "stepped": 2 + t})
    assert_close(result, {"plus": np.sqrt(1 + t), "minus": -np.sqrt(1 + t)})


def test_loops_prefer_a_root_within_min_and_max(make):
    fmu = make("""
        Real acid = 0.01 * (0.5 - time);
        Real h(start = 1e-7, min = 0), again(start = 1e-7, min = 0), edge(start = 0.1, min = 0), out(max = 0);
    equation
        h * h - acid * h = 1e-14;
        again - 1e-14 / again = acid;
        edge * (1 - edge) = -1e-17;
        out ^ 3 + out = 2;""")
    result = simulate(fmu, points=4)
    ph = 7 - np.arcsinh(0.01 * (0.5 - result["time"]) / 2e-7) / np.log(10)
    assert_close({name: -np.log10(result[name]) for name in ("h", "again")}, {"h": ph, "again": ph})
    assert_close(result, {"edge": 0, "out": 1})


def test_loop_of_tiny_quantities(make):
    result = simulate(make("Real c(start = 1e-9); equation c * (c + 1e-12) = 1e-24 * (2 + time);"))
    assert_close({"c": 1e12 * result["c"]}, {"c": (np.sqrt(9 + 4 * result["time"]) - 1) / 2})


def test_initial_equations(make):
    fmu = make("""
        parameter Real p = 2;
        parameter Real gain(fixed = false, start = 1);
        parameter Real twice = 2 * gain;
        Real explicit(start = 99), steady(start = 1), hidden, loose(start = 5, fixed = false);
        Real seen(start = 8, fixed = true) = 2 * hidden;
    initial equation
        explicit = 3 * p;
        der(steady) = 0;
        gain ^ 2 = explicit + 3;
    equation
        der(explicit) = -explicit;
        der(steady) = p ^ 3 - steady ^ 3;
        der(hidden) = twice;
        der(loose) = 1;""")
    for p, gain in ((2, 3), (11, 6)):
        result = simulate(fmu, p=p)
        t = result["time"]
        assert_close(result, {"explicit": 3 * p * np.exp(-t), "steady": p, "gain": gain})
        assert_close(result, {"hidden": 4 + 2 * gain * t, "loose": 5 + t})


def test_events_are_located(make):
    fmu = make("""
        Real pulse, from_threshold, ramp(start = 0), piecewise, a, b, saw, stairs;
        Boolean late = time >= 5;
        Integer count = integer(time / 3) + (if late then 10 else 0);
    equation
        der(pulse) = if time > 4.2 and time < 4.2001 then 1e4 else 0;
        der(ramp) = 1;
        der(from_threshold) = if ramp > 0 then 1 else 0;
        if ramp < 2.5 then
            der(piecewise) = 1; a = 1; b = 2;
        elseif ramp < 6.5 then
            der(piecewise) = -2; b = 3; a = b + 1;
        else
            der(piecewise) = 0; a + b = 1; a - b = 3;
        end if;
        der(saw) = mod(time, 0.75);
        der(stairs) = ceil(time) + div(time - 4, 3);""")
    result = simulate(fmu, stop=10)
    t = result["time"]
    phase = np.digitize(t, [2.5, 6.5])
    middles = t[1:] - 0.5
    expected = {
        "pulse": t > 4.2,
        "from_threshold": t,
        "piecewise": np.interp(t, [0, 2.5, 6.5], [0, 2.5, -5.5]),
        "a": np.take([1, 4, 2], phase),
        "b": np.take([2, 3, -1], phase),
        "saw": (t // 0.75) * 0.75**2 / 2 + (t % 0.75) ** 2 / 2,
        "stairs": np.cumsum([0, *(np.ceil(middles) + np.trunc((middles - 4) / 3))]),
        "count": t // 3 + 10 * (t >= 5),
    }
    assert_close(result, expected)
    assert list(result["late"]) == list(t >= 5)


@pytest.mark.parametrize(
    ("condition", "duration"),
    [("sin(40 * pi * time) > 0.999", np.arccos(0.999) / np.pi), ("abs(time - 0.55) < 1e-4", 2e-4)],
)
def test_a_brief_condition_on_time_is_not_stepped_over(make, condition, duration):
    fmu = make(f"constant Real pi = {np.pi}; Real x; equation der(x) = if {condition} then 1 else 0;")
    assert simulate(fmu)["x"][-1] == pytest.approx(duration, rel=1e-6)


PULSE = 2 * (np.sqrt(1 - 0.9**2) - 0.9 * np.arccos(0.9))  # the area of a sine's peak above 0.9


@pytest.mark.parametrize(("dt", "peaks"), [(np.pi, 1), (32 * np.pi, 16)])
@pytest.mark.parametrize(
    "signal",
    [
        "equation der(x) = max(0, sin(time) - 0.9);",
        "Real h = time / 60, s = sin(60 * h); equation der(x) = noEvent(if s > 0.9 then s - 0.9 else 0);",
        "Real angle; equation der(angle) = 1; der(x) = -min(0, 0.9 - sin(angle));",
        "Real a, w(start = 1), s = sin(a); equation der(a) = w; der(w) = 1 - w; der(x) = max(0, s - 0.9);",
    ],
)
def test_a_tick_does_not_step_over_the_peaks_of_a_sine(make, signal, dt, peaks):
    with FmuPlant(make(f"Real x(start = 0, fixed = true); {signal}"), [], ["x"]) as plant:
        plant.start([], dt=dt, ticks=1)
        assert plant.step([]) == pytest.approx(peaks * PULSE, rel=2e-3)


def test_a_tick_does_not_step_over_a_lone_pulse(make):
    fmu = make("""Real x; equation der(x) = exp(-((time - 61) / 0.01) ^ 2)
        + max(0, 322.5 * time - time ^ 2 - 161 * 161.5)
        + tanh(50 * (time - 261)) - tanh(50 * (time - 262));""")
    with FmuPlant(fmu, [], ["x"]) as plant:
        plant.start([], dt=100, ticks=3)
        areas = np.diff([0, *(plant.step([])[0] for _ in range(3))])
    assert areas == pytest.approx([0.01 * np.sqrt(np.pi), 0.5**3 / 6, 2], rel=2e-3)


def test_rounding_errors_in_a_sum_that_cancels_make_no_stops(make):
    fmu = make("Real x; equation der(x) = sum(sin(time + 2 * k * acos(-0.5)) for k in 1:3) ^ 2;")
    with FmuPlant(fmu, [], ["x"]) as plant:
        plant.start([], dt=100, ticks=1)
        assert plant.step([]) == pytest.approx(0)


def test_a_condition_needs_no_value_where_it_is_not_used(make):
    fmu = make("""
        Real u = time - 0.35, x, y;
    equation
        der(x) = if u > 0 then (if sqrt(u) > 0.5 then 1 else 0) else 0;
        der(y) = if u > 0 and sqrt(u) < 0.5 then 1 else 0;""")
    assert_close(simulate(fmu)[-1], {"x": 0.4, "y": 0.25})


@pytest.mark.parametrize("outflow", ["if h > 0 then sqrt(h) else 0", "noEvent(if h > 0 then sqrt(h) else 0)"])
def test_tank_runs_dry(make, outflow):
    result = simulate(make(f"Real h(start = 1); equation der(h) = -({outflow});"), stop=3)
    assert_close(result, {"h": np.maximum(1 - result["time"] / 2, 0) ** 2})


def test_ideal_diode_switches_inside_a_loop(make):
    fmu = make("""
        Real s, v, i, charge;
        Boolean off;
    equation
        off = s < 0;
        v = if off then s else 0;
        i = if off then 0 else s;
        sin(time) = v + 2 * i;
        der(charge) = i;""")
    result = simulate(fmu, stop=6)
    t = result["time"]
    assert_close(
        result, {"i": np.maximum(np.sin(t), 0) / 2, "charge": (1 - np.cos(np.minimum(t, np.pi))) / 2}
    )


def test_inputs_switch_conditions(make):
    fmu = make("""
        input Real u; input Boolean on; input Integer gear(start = 1);
        Real x;
    equation
        der(x) = (if u > 1 then 1 else 0) + (if on then 10 * gear else 0);""")
    columns = [("time", float), ("u", float), ("on", bool), ("gear", np.int32)]
    signals = np.array([(0, 0, 0, 1), (0.3, 0, 0, 1), (0.3, 2, 1, 2), (1, 2, 1, 2)], dtype=columns)
    result = simulate(fmu, signals=signals)
    assert_close(result, {"x": 21 * np.maximum(result["time"] - 0.3, 0)})


def test_if_on_a_parameter_stays_settable(make):
    fmu = make("""
        parameter Boolean up = true; Real x;
    equation
        if up then der(x) = 1; else der(x) = -2; end if;
        if up then assert(x >= 0, "fell"); else assert(x <= 0, "rose"); end if;""")
    assert simulate(fmu)["x"][-1] == pytest.approx(1)
    assert simulate(fmu, up=False)["x"][-1] == pytest.approx(-2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'Real x; equation der(x) = 1;\nassert(x < 0.5, "100% \\"full\\" */");',
            'Line 2: an assertion failed: 100% "full" */',
        ),
        ("Real y = max(sqrt(0.5 - time), 0);", "'y' is not finite"),
        ("Real y = if sqrt(0.45 - time) > 1 then 1 else 2;", "'y' is not finite"),
        ("Real y = noEvent(if sqrt(0.45 - time) > 1 then 1 else 2);", "'y' is not finite"),
        ("Real y(start = 1); equation y ^ 2 = 0.45 - time;", "'y' has no solution"),
        ("Real x(start = 0.5); equation der(x) = if x > 0 then -1 else 1;", "chatters"),
        ("Real y = if y > 0 then -1 else 1;", "each result of a condition"),
        ("parameter Real k = 1; Real a, b; equation a + k*b = 0; a + b = 0;", "no single solution"),
    ],
)
def test_run_time_faults_stop_the_run(make, capsys, text, message):
    with pytest.raises(FMICallException):
        simulate(make(text))
    assert message in capsys.readouterr().out


def test_a_derivative_without_a_value_stops_the_solver(make, capsys):
    with pytest.raises(Exception, match=r"CVode|fmi2"):
        simulate(make("Real x; equation der(x) = sqrt(0.45 - time);"))
    assert "'der(x)' is not finite" in capsys.readouterr().out


def test_a_plant_stops_at_a_point_that_the_solver_cannot_pass(make):
    with FmuPlant(make("input Real u; Real x; equation der(x) = sqrt(u - time);"), ["u"], ["x"]) as plant:
        plant.start([0.45], dt=0.3)
        assert plant.step([0.45]) == pytest.approx((0.45**1.5 - 0.15**1.5) / 1.5, rel=1e-4)
        with pytest.raises(FmuError, match=r"\[error\] Line 1, at time 0\.45: 'der\(x\)' is not finite"):
            plant.step([0.45])
