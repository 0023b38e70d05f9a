"""The part of the Modelica Standard Library that plain models use, under the names of versions 3 and 4.

It has the unit types, constants, functions of scalars, connectors and icons, and no components. The names
and numbers are the library's. The definitions are written here, as briefly as they can be.
"""

import math
import tomllib
from functools import cache
from pathlib import Path

from steadyseek.fmu.modelica._errors import BUILT_IN
from steadyseek.fmu.modelica._outline import Outline, outline
from steadyseek.fmu.modelica._tokens import tokenize

_PI, _C, _H, _K, _Q, _N_A = math.pi, 299792458.0, 6.62607015e-34, 1.380649e-23, 1.602176634e-19, 6.02214076e23
_MU = 1.25663706212e-6
_CONSTANTS = {
    "e": math.e,
    "pi": _PI,
    "D2R": _PI / 180,
    "R2D": 180 / _PI,
    "gamma": 0.5772156649015329,
    "eps": 1e-15,
    "small": 1e-60,
    "inf": 1e60,
    "T_zero": -273.15,
    "g_n": 9.80665,
    "G": 6.6743e-11,
    "c": _C,
    "h": _H,
    "k": _K,
    "q": _Q,
    "N_A": _N_A,
    "F": _Q * _N_A,
    "R": _K * _N_A,
    "mu_0": _MU,
    "mue_0": _MU,
    "epsilon_0": 1 / (_MU * _C**2),
    "sigma": 2 * _PI**5 * _K**4 / (15 * _H**3 * _C**2),
}
# A value in each unit is `scale * SI + offset`.
_CONVERSIONS = {
    "degC": (1, -273.15),
    "degF": (1.8, -459.67),
    "degRk": (1.8, 0),
    "deg": (180 / _PI, 0),
    "rpm": (30 / _PI, 0),
    "Hz": (0.5 / _PI, 0),
    "kmh": (3.6, 0),
    "bar": (1e-5, 0),
    "unit1": (1, 0),
    "day": (1 / 86400, 0),
    "hour": (1 / 3600, 0),
    "minute": (1 / 60, 0),
    "litre": (1000, 0),
    "Ah": (1 / 3600, 0),
    "Wh": (1 / 3600, 0),
    "kWh": (1 / 3.6e6, 0),
    "gps": (1000, 0),
    "cm2": (1e4, 0),
}
_BUILT_IN_MATH = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "log10")
# The ports of the partial blocks.
_BLOCKS = {
    "SO": "RealOutput y",
    "SISO": "RealInput u; RealOutput y",
    "SI2SO": "RealInput u1, u2; RealOutput y",
    "MO": "parameter Integer nout = 1; RealOutput y[nout]",
    "SIMO": "parameter Integer nout = 1; RealInput u; RealOutput y[nout]",
    "MISO": "parameter Integer nin = 1; RealInput u[nin]; RealOutput y",
    "MIMO": "parameter Integer nin = 1, nout = 1; RealInput u[nin]; RealOutput y[nout]",
    "MIMOs": "parameter Integer n = 1; RealInput u[n]; RealOutput y[n]",
}
# For each domain: the names of its connectors, their potential and their flow.
_CONNECTORS = {
    "Electrical.Analog": ("Pin PositivePin NegativePin", "Voltage v", "Current i"),
    "Thermal.HeatTransfer": ("HeatPort HeatPort_a HeatPort_b", "Temperature T", "HeatFlowRate Q_flow"),
    "Mechanics.Rotational": ("Flange Flange_a Flange_b Support", "Angle phi", "Torque tau"),
    "Mechanics.Translational": ("Flange Flange_a Flange_b Support", "Position s", "Force f"),
}
_ICONS = """Information Contact ReleaseNotes References Example Package Library Library2 Info Function Record
    ExamplesPackage BasesPackage VariantsPackage InterfacesPackage SourcesPackage SensorsPackage
    UtilitiesPackage TypesPackage FunctionsPackage IconsPackage InternalPackage MaterialPropertiesPackage
    RecordsPackage MaterialProperty RoundSensor RectangularSensor RotationalSensor TranslationalSensor
    UnderConstruction ObsoleteModel"""
_KINDS = ("Real", "Integer", "Boolean")


@cache
def library() -> Outline:
    """A file with the package Modelica, and the enumerations that the language itself has."""
    packages = {
        "Units.SI": _types("SI"),
        "Units.NonSI": _types("NonSI"),
        "Units.Conversions": _conversions(),
        "SIunits": "extends Units.SI;",
        "SIunits.Conversions": "extends Units.Conversions; package NonSIunits = Units.NonSI;",
        "Constants": "constant Integer Integer_inf = 2147483647;"
        + "".join(f"constant Real {name} = {value!r};" for name, value in _CONSTANTS.items()),
        "Math": _math(),
        "Blocks.Interfaces": _signals(),
        "Blocks.Icons": _icons("Block BooleanBlock IntegerBlock DiscreteBlock PartialBooleanBlock"),
        "Icons": _icons(_ICONS) + "".join(f"type Type{kind} = {kind};" for kind in _KINDS),
    }
    for domain, (names, potential, flow) in _CONNECTORS.items():
        inside = f"Units.SI.{potential}; flow Units.SI.{flow};"
        packages[f"{domain}.Interfaces"] = "".join(
            _class("connector", name, inside) for name in names.split()
        )
    text = f"""{_package("Modelica", packages)}
        type StateSelect = enumeration(never, avoid, default, prefer, always);
        type AssertionLevel = enumeration(warning, error);"""
    return outline(tokenize(text, lambda _: BUILT_IN))


def _class(restriction: str, name: str, inside: str = "") -> str:
    return f"{restriction} {name} {inside} end {name};"


def _package(name: str, contents: dict[str, str]) -> str:
    """`contents` holds the text of the package itself under "", and that of each inner one by its path."""
    inner: dict[str, dict[str, str]] = {}
    for path, text in contents.items():
        first, _, rest = path.partition(".")
        inner.setdefault(first, {})[rest] = text
    own = inner.pop("", {"": ""})[""]
    return _class("package", name, own + "".join(_package(*entry) for entry in inner.items()))


def _types(package: str) -> str:
    groups = tomllib.loads(Path(__file__).with_name("units.toml").read_text(encoding="utf-8"))[package]
    texts = []
    for key, names in groups.items():
        unit, comma, attributes = key.partition(",")
        texts += [f'type {name} = Real(unit = "{unit}"{comma}{attributes});' for name in names.split()]
    return "".join(texts)


def _function(name: str, value: str, inputs: str = "u", kind: str = "Real") -> str:
    return _class("function", name, f"input Real {inputs}; output {kind} y = {value};")


def _conversions() -> str:
    return "".join(
        _function(f"to_{unit}", f"{scale!r} * u + ({offset!r})")
        + _function(f"from_{unit}", f"(u - ({offset!r})) / {scale!r}")
        for unit, (scale, offset) in _CONVERSIONS.items()
    )


def _math() -> str:
    turns = f"floor((y0 - .atan2(u1, u2)) / {2 * _PI} + 0.5)"
    return "".join(
        [
            *(_function(name, f".{name}(u)") for name in _BUILT_IN_MATH),
            _function("asinh", "if u < 0 then -.log(sqrt(u ^ 2 + 1) - u) else .log(sqrt(u ^ 2 + 1) + u)"),
            _function("acosh", ".log(u + sqrt(u ^ 2 - 1))"),
            _function("atan2", ".atan2(u1, u2)", "u1, u2"),
            _function("atan3", f".atan2(u1, u2) + {2 * _PI} * {turns}", "u1, u2, y0 = 0"),
            _function("isEqual", "abs(s1 - s2) <= eps", "s1, s2, eps = 0", "Boolean"),
        ]
    )


def _signals() -> str:
    connectors = (
        f"connector {kind}{shape}{way.title()} = {way} {kind};"
        for kind in _KINDS
        for shape in ("", "Vector")
        for way in ("input", "output")
    )
    blocks = (_class("partial block", name, f"{ports};") for name, ports in _BLOCKS.items())
    return "".join([*connectors, *blocks, _icons("BlockIcon")])


def _icons(names: str) -> str:
    return "".join(_class("partial class", name) for name in names.split())
