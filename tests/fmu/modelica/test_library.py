"""The built-in part of the Standard Library, and functions and enumerations, against SciPy."""

import numpy as np
import pytest
from scipy import constants

from steadyseek.fmu import FmuError, FmuPlant
from support.modelica import assert_close, simulate, variables_of


def test_units_and_connectors_under_old_and_new_names(make):
    fmu = make("""
        extends Modelica.Icons.Example;
        extends Modelica.Blocks.Interfaces.SISO(u(start = 1));
        import Modelica.SIunits.*;
        model Mass
            Modelica.Thermal.HeatTransfer.Interfaces.HeatPort_a port;
        equation
            der(port.T) = port.Q_flow;
        end Mass;
        Modelica.Blocks.Interfaces.BooleanInput on;
        parameter Modelica.Units.SI.Time tau = 5;
        Modelica.Units.SI.Height h(start = 0, fixed = true, stateSelect = StateSelect.always);
        Temp_K cold = 1;
        Conversions.NonSIunits.Pressure_bar old = 1;
        Modelica.Units.NonSI.Energy_kWh new = 1;
        Mass mass;
    equation
        tau * der(h) = u - h; y = h;""")
    result, variables = simulate(fmu), variables_of(fmu)
    assert_close(result, {"y": 1 - np.exp(-result["time"] / 5), "mass.port.T": 288.15})
    assert [variables[name].causality for name in ("u", "on", "y")] == ["input", "input", "output"]
    assert [variables[name].unit for name in ("tau", "h", "cold", "old", "new")] == [
        "s",
        "m",
        "K",
        "bar",
        "kW.h",
    ]
    assert float(variables["h"].min) == 0


def test_constants_and_functions(make):
    expected = {
        **{
            f"C.{name}": getattr(constants, name)
            for name in ["pi", "c", "h", "k", "R", "N_A", "sigma", "G", "mu_0", "epsilon_0"]
        },
        "C.e": np.e,
        "C.q": constants.e,
        "C.g_n": constants.g,
        "C.T_zero": -constants.zero_Celsius,
        "C.F": constants.value("Faraday constant"),
        "C.gamma": np.euler_gamma,
        "C.D2R": constants.degree,
        **{f"Math.{name}(0.5)": getattr(np, name)(0.5) for name in ("sin", "tanh", "exp", "log", "log10")},
        "Math.asinh(-3)": np.arcsinh(-3),
        "Math.acosh(3)": np.arccosh(3),
        "Math.acos(0.5)": np.pi / 3,
        "Math.atan2(u2 = -1, u1 = 1)": 0.75 * np.pi,
        "Math.atan3(1, -1, -3)": -1.25 * np.pi,
        "sum(Math.cos({0, 0}))": 2,
        "U.to_degF(U.from_degC(100))": 212,
        "U.from_degRk(9)": 5,
        "U.from_rpm(60)": 2 * np.pi,
        "U.to_Hz(2 * C.pi)": 1,
        "U.to_deg(C.pi)": 180,
        "U.to_kWh(7.2e6)": 2,
        **{
            f"U.from_{name}(1)": getattr(constants, name)
            for name in ["bar", "kmh", "day", "hour", "minute", "litre"]
        },
        "Modelica.SIunits.Conversions.to_degC(300)": 26.85,
        "U.from_cm2(1)": 1e-4,
        "U.from_Ah(1)": 3600,
    }
    fmu = make(f"""
        import C = Modelica.Constants; import Modelica.Math; import U = Modelica.Units.Conversions;
        Real y[:] = {{{", ".join(expected)}}};""")
    assert dict(zip(expected, list(simulate(fmu)[0])[1:], strict=True)) == pytest.approx(expected, 1e-8, 0)


def test_own_functions_enumerations_and_array_types(make):
    fmu = make("""
        type Gas = enumeration(air "Dry", steam); type Pair = Real[2](each unit = "m");
        function horner
            input Real x; input Real c[:]; input Real scale = c[1]; output Real y = 0;
        algorithm
            for i in 1:size(c, 1) loop y := y * x + c[i]; end for;
            y := y / scale;
        end horner;
        function root
            input Real x; output Real y[2];
        algorithm
            y := {x, 1};
            if x < 0 then y[1] := 0;
            elseif x > 0.5 then assert(x < 2, "too large"); y[2] := sqrt(x);
            end if;
        end root;
        function sin = horner(c = {2, 1}, scale = 1);
        replaceable parameter Gas gas = Gas.steam;
        parameter Real cp[Gas] = {1, 2};
        Real p = horner(time, {2, 3, 4}), hidden = sin(time), x[Gas];
        Real picked = if gas == Gas.air then 1 else 2;
        Pair r = root(time - 0.25);
    equation
        for each_gas in Gas loop der(x[each_gas]) = cp[each_gas]; end for;
        assert(time < 0.5, "late", level = AssertionLevel.warning);""")
    result = simulate(fmu)
    t = result["time"]
    assert_close(result, {"p": np.polyval([2, 3, 4], t) / 2, "hidden": 2 * t + 1, "x[2]": 2 * t, "picked": 2})
    assert_close(
        result, {"r[1]": np.maximum(t - 0.25, 0), "r[2]": np.where(t > 0.75, abs(t - 0.25) ** 0.5, 1)}
    )
    assert simulate(fmu, gas=1)["picked"][0] == 1
    with FmuPlant(fmu, [], ["p"]) as plant, pytest.raises(FmuError, match="failed assert in a function"):
        plant.start([], dt=3)
        plant.step([])
