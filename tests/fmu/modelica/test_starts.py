"""Where the variables begin."""

import pytest

from support.modelica import assert_close, simulate

PORT = "connector Port Real T; flow Real Q; end Port;"
MASS = "model Mass Port port; Real T(start = 20); equation T = port.T; der(T) = port.Q; end Mass;"


def test_a_start_counts_through_aliases_connectors_and_equations(make):
    fmu = make(f"""
        {PORT} {MASS}
        model Probe Port port; equation port.Q = 0; end Probe;
        type Kelvin = Real(start = 288.15);
        parameter Real C = 1e5;
        Mass plain, probed; Probe probe(port(T(start = 77)));
        Real U, T(start = 300);
        Real m, level(start = 2), H, h, warm(start = 350);
        Real c, pH(start = 3);
        Kelvin typed, untouched; Real celsius(start = 30);
        Real own(start = 1), other(start = 5), opposite(start = 4), x;
    initial equation
        m = 3 * level;
    equation
        connect(probed.port, probe.port);
        U = C * T; der(U) = 0;
        H = m * h; h = 4 * warm; der(H) = 0; der(m) = 0; level = 2 + time;
        pH = -log10(c); der(c) = 0;
        celsius = typed - 273.15; der(typed) = 0; der(untouched) = 0;
        other = own; der(own) = 0;
        opposite + x = 0; der(x) = 0;""")
    expected = {"T": 300, "U": 3e7, "plain.T": 20, "probed.T": 77, "H": 6 * 4 * 350, "c": 1e-3}
    assert_close(simulate(fmu), expected | {"typed": 303.15, "untouched": 288.15, "own": 1, "x": -4})
    assert_close(simulate(fmu, C=2, x=9), {"T": 300, "U": 600, "opposite": -9})
    assert_close(simulate(fmu, U=2e5, c=0.01), {"T": 2, "pH": 2})  # a start that is set comes first


def test_a_guess_or_a_bound_on_an_alias_picks_the_root_and_no_start_is_nearest_zero(make):
    fmu = make("""
        Real x, y(start = -3), scaled, twice(start = -3), bounded, mirror(min = 0);
        input Real u(min = 2, max = 5), v(max = -1), wired;
        Real inside(start = 7) = wired;
        Real T(min = 273.15), free(min = -1, max = 1), z, above(min = 3) = z;
        input Integer gear(min = 1);
    equation
        y = x; x ^ 2 = 4 + time * 0;
        twice = 2 * scaled; scaled ^ 2 = 4;
        mirror = -bounded; bounded ^ 2 = 4;
        der(T) = 0; der(free) = 0; der(z) = 0;""")
    expected = {"x": -2, "scaled": -2, "bounded": -2, "u": 2, "v": -1, "wired": 7, "gear": 1}
    assert_close(simulate(fmu), expected | {"T": 273.15, "free": 0, "z": 3})


def test_a_doubtful_start_is_named_also_from_the_cache(make):
    text = """
        type Kelvin = Real(start = 288.15);
        input Real u, stuck = 1.5;
        parameter Kelvin outside;
        Real x, unreachable(start = 0) = 1 + x ^ 2;
        Real gated, product(start = 1) = u * gated;
        Real U; Kelvin T = U / 10;
        Real h, q(start = 2);
    equation
        der(x) = 0; der(gated) = 0; der(U) = 0; der(h) = 0;
        q * abs(q) = h;"""
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"model\.mo, line \d") as caught:
            fmu = make(text)
        said = "\n".join(str(warning.message) for warning in caught)
        for state in ("x", "gated", "U"):
            assert f"the state '{state}' has no start, so it begins at 0" in said
        assert "the start of 'q' also sets where the state 'h' begins" in said
        assert "'outside' has no value" in said
        assert "write: input Real stuck(start = 1.5)" in said
    assert_close(simulate(fmu), {"x": 0, "gated": 0, "U": 0, "h": 4, "outside": 288.15})
