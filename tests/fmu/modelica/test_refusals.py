"""Each model is refused, with the construct and its line. The line to blame is always the second."""

import pytest

PIN = "connector Pin Real v; flow Real i; end Pin;"
PART = "model A parameter Real k = 1; Real y = k; end A;"
FUNCTION = "function f input Real u; output Real y;"
NOT_COVERED = {
    "Real x; equation der(x) = 1;\nwhen x > 1 then reinit(x, 0); end when;": "'when'",
    "Real x;\nalgorithm x := 1;": "'algorithm'",
    "Real x; equation der(x) = 1;\ninitial algorithm x := 1;": "'algorithm'",
    'Real x = 1; equation\nterminate("done");': "terminate()",
    "\nReal x = delay(time, 1);": "delay()",
    "\nBoolean b = sample(0, 1);": "sample()",
    "Real x = time;\nReal y = pre(x);": "pre()",
    "\nBoolean b = initial();": "initial()",
    "\ndiscrete Real x = 1;": "discrete Real",
    "\nModelica.Blocks.Sources.Step step;": "Standard Library ('Modelica.Blocks.Sources.Step')",
    "\nBuildings.Fluid.Pump pump;": "'Buildings.Fluid.Pump' is not found",
    "\nimport Modelica.Blocks.Sources.Step; Step step;": "Standard Library",
    "\nimport Modelica.Blocks.Sources.*; Step step;": "Standard Library ('Modelica.Blocks.Sources')",
    "\nModelica.SIunits.Temprature T = 1;": "Did you mean 'Temperature'?",
    "\nReal x = Modelica.Math.Matrices.det([1]);": "Standard Library",
    "package P constant Real c = 1; end P;\nimport P.c; Real x = c;": "full name",
    f"{FUNCTION} algorithm\nwhile y < u loop y := u; end while; end f; Real x = f(1);": "while",
    f'{FUNCTION}\nexternal "C"; end f; Real x = f(1);': "'external'",
    "package P constant Real c = 1, d = c; end P; package Q extends P;\nredeclare constant Real c = 2; end Q;"
    "Real x = Q.d;": "'redeclare'",
    "\ninner Real x = 1;": "'inner'",
    "\nouter Real x;": "'outer'",
    f"{PART}\nA a(redeclare Real y = 2);": "'redeclare'",
    "\nReal x = 1 if false;": "conditional component",
    "connector C\nstream Real h; end C; C c;": "'stream'",
    "\nexpandable connector Bus end Bus; Bus bus;": "expandable connector",
    '\nparameter String name = "a";': "String",
    "record R Real a; end R; R p(a = 1);\nR q = p;": "all of 'q'",
    "record R Real a; end R; R p(a = 1), q; equation\nq = p;": "all of 'q'",
    "Real x; equation\nder(der(x)) = 1;": "second derivative",
    "input Real u;\nReal y = der(u);": "der() of the input",
    "Real x, y, f; equation der(x) = f; der(y) = 1 - f;\nx = y;": "high-index",
    "Real x, v; equation der(x) = v;\nx = sin(time);": "high-index",
    "Real a[2] = {1, 2}; Integer i = integer(time) + 1;\nReal y = a[i];": "changes with time",
    "Real x[2]; equation\nfor i loop x[i] = 1; end for;": "'for' without a range",
    "\nReal A[2, 2] = {i + j for i in 1:2, j in 1:2};": "for i, j",
    "\nReal A[2, 2] = identity(2) ^ 2;": "'^' on an array",
    "\nReal y = atan2(u2 = 1, u1 = 2);": "named argument",
    "Real a, b; equation\n(a, b) = 1;": "the list",
    "Boolean a, b; equation\na = not b; b = a and time > 1;": "loop with Integer or Boolean",
    "Integer n; equation\nn = 3 * n - 1;": "loop with Integer or Boolean",
    "\nBoolean b(start = true, fixed = true) = time > 1;": "fixed=true",
    "Real x, y = 2 * x; equation der(x) = 1; initial equation\nder(y) = 0;": "der(y) in an initial",
    f"{PART} model B extends A;\nReal y; end B; B b;": "twice",
    "\nReal x[1000000000];": "more than 20,000",
    "\nReal x = sum(1:1000000000);": "more than 20,000",
}
FAULTY = {
    "Real x = 1\nReal y = 2;": "syntax error at 'Real'",
    "\nReal x = 2 ^ 3 ^ 2;": "syntax error",
    "\nReal x = 1 \u2212 2;": "the character '\u2212'",
    '\nReal x = 1 "open;': "never closed",
    "model A Real x = 1; end A; model M A a; end M;\nReal stray; end M;": "syntax error at 'Real'",
    "\nReal x = 1.2.3;": "not a number",
    "Real level = 1;\nReal y = levl;": "Did you mean 'level'?",
    "Real x = 1;\nReal x = 2;": "declared twice",
    "Real x = 1;\nReal y;": "1 equation(s) for 2 unknown(s). Add an equation for 'y'",
    "Real x; equation x = 1;\nx = 2;": "extra one on lines 1, 2",
    "Real x;\nReal y; equation x = 1; x = 2;": "no equation gives 'y'",
    "block B\ninput Real u; output Real y = u; end B; B b;": "'b.u'",
    "Real a, b; equation\na + b = time; 2 * a + 2 * b = 2 * time;": "no single solution",
    "\nInteger n; equation n = time;": "own type",
    "\nInteger n = 7 / 2;": "type Integer",
    "\nReal y = 2 * (time > 1);": "not a Boolean",
    "\nReal y = if time then 1 else 0;": "Boolean is needed",
    "\nReal y = if time == 1 then 1 else 0;": "'=='",
    "Real x; equation\nif time > 1 then x = 1; end if;": "same number of equations",
    "Real x[2] = {1, 2};\nReal y = x[0];": "outside 1:2",
    "Real x[2] = {1, 2};\nReal y = x[3];": "outside 1:2",
    "Real x[2] = {1, 2};\nReal y = x[1, 1];": "too many subscripts",
    "Real x[2] = {1, 2};\nReal y = x[4 / 2];": "Integer is needed",
    "Real x[2]; equation\nx = 1;": "sizes do not match",
    "\nReal x[2] = {1, 2} + 1;": "sizes do not match",
    "\nReal x[2] = {1, 2} .* {1};": "sizes do not match",
    "\nReal x = {1, 2} * {1, 2, 3};": "cannot multiply",
    "\nReal x[2](start = {1, 2, 3}); equation der(x) = -x;": "size [2]",
    "model A Real x[2] = {1, 2}; end A;\nA a[2](x(start = {1, 2}));": "size [2]",
    "\nReal y = sin(1, 2);": "does not take 2",
    "\nReal x(strat = 1); equation der(x) = 1;": "Did you mean 'start'?",
    "Real y = time;\nReal x(start = y); equation der(x) = 1;": "parameters only",
    f"{PART}\nA a(K = 2);": "Did you mean 'k'?",
    f"{PART}\nextends A(K = 2);": "Did you mean 'k'?",
    f"{PART}\nA a(k = 2, k = 3);": "given twice",
    f"{PART}\nA a[2](k = {{1, 2, 3}});": "a value each",
    "model A final parameter Real k = 1; Real y = k; end A;\nA a(k = 2);": "final",
    f"{PART} model B final A a; end B;\nB b(a(k = 2));": "final",
    f"{PART} model B final A a; end B;\nextends B(a.y.start = 2);": "final",
    f"{PART} model B A a; end B; model C B b(final a(k = 2)); end C;\nC c(b.a.y(min = 0));": "final",
    "model A final Real x(start = 1) = 1; end A;\nA a(x(max = 2));": "final",
    "parameter Real k = 1; model A\nReal y = k; end A; A a;": "must be a constant",
    "\nparameter Real k; Real y = k;": "'k' has no value",
    "\nparameter Real k = time; Real y = k;": "cannot vary",
    "\nparameter Real a = b, b = a; Real y = a;": "depends on itself",
    "\nparameter Real k = 1 / 0; Real y = k;": "comes out as",
    "\nparameter Real k(fixed = false); Real y = k;": "do not determine 'k'",
    "\nReal x(start = 1, fixed = true); initial equation x = 2; equation der(x) = 1;": "too many initial",
    "\nReal x, y; initial equation x + y = 1; equation der(x) = 1; der(y) = 1;": "leave open",
    f"{FUNCTION} algorithm y := u; end f;\nReal x = f();": "needs its input 'u'",
    f"{FUNCTION} algorithm y := u; end f;\nReal x = f(1, v = 2);": "no input 'v'",
    f"{FUNCTION} algorithm y := u; algorithm y := 2; end f;\nReal x = f(1);": "several algorithms",
    f"{FUNCTION} algorithm y := u; end f; model A\nextends f; end A; A a;": "cannot extend 'f'",
    "package P\nconstant Real c = 1 +; end P; Real x = P.c;": "syntax error at ';'",
    "model A Real x = 1; end A;\nmodel A Real x = 2; end A; A a;": "declared twice",
    "\nimport Modelica.Units.SI.*; import Modelica.Units.NonSI.*; import M.P.*; Mass m = 1;"
    "package P type Mass = Real; end P;": "two imports",
    f"\n{PIN} Pin p, n; equation p.i + n.i = 0; p.v - n.v = p.i;": "is a component",
    "Real a = 1, b; equation\nconnect(a, b);": "not a connector",
    f"{PIN} connector Q Real v, i; end Q; Pin p; Q q; equation\nconnect(p, q);": "different types",
    f"{PIN} Pin p, q; equation if time > 1 then\nconnect(p, q); end if;": "varying condition",
}


@pytest.mark.parametrize(("text", "words"), NOT_COVERED.items())
def test_what_is_not_covered_points_to_exporting(make, text, words):
    with pytest.raises(ValueError, match=r"model\.mo, line 2: .*docs/exporting\.md") as caught:
        make(text)
    assert words in str(caught.value)


@pytest.mark.parametrize(("text", "words"), FAULTY.items())
def test_a_faulty_model_is_told_its_fault(make, text, words):
    with pytest.raises(ValueError, match=r"model\.mo, line 2: ") as caught:
        make(text)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no equations"),
        ("M again;", "contains itself"),
        ("extends M;", "contains itself"),
        ("partial model M Real x = 1; end M;", "no model or block"),
        ("model A Real x = 1; end B; A a;", "closed by 'end B'"),
    ],
)
def test_faults_of_the_whole_file(make, text, words):
    with pytest.raises(ValueError, match=words):
        make(text)
