import json
import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from steadyseek.blocks import RunSettings
from steadyseek.blocks._saved import parameters_of
from steadyseek.diagrams.bdfile.values import Code, decode, encode

TEXT_FIELD = parameters_of(RunSettings)["title"]
WORDS = st.sampled_from(
    ["y", "pi", "filter", "abs", "inf", "2", ".", "*", "^", "/0", "(", ")", "'", "=", " ", ","]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)


def as_bdsim_reads(saved):
    if not isinstance(saved, str):
        return saved
    try:
        return eval(saved.removeprefix("="), {"np": np, "math": math, "pi": math.pi})
    except (NameError, SyntaxError, ValueError):  # a null byte is the last before Python 3.11.4
        return saved


@given(VALUES | st.lists(WORDS, max_size=6).map("".join))
@example("filter.y")
@example("0.5^2*y")
@example("2024")
@example("None")
@example("-inf")
@example("[inf]")
@example("print('hello')")
@example("lambda: 1")
@example("a\0")
def test_both_loaders_read_back_what_was_written(value):
    saved = json.loads(json.dumps(encode(value), allow_nan=False))
    assert decode(saved, TEXT_FIELD) == value
    assert not isinstance(decode(saved, TEXT_FIELD), Code)
    assert as_bdsim_reads(saved) == value


@pytest.mark.parametrize("text", ["y[1]", "abs(y - 2) + 1", "-2.5*tank.T", "../a b/plant.fmu", "two-point"])
def test_usual_text_is_written_as_it_is(text):
    assert encode(text) == text


@pytest.mark.parametrize(
    "text",
    ["2*pi", "=-math.inf", "1/3", "np.array([[1, 2]]) * 2", "=np.diag([1, 2])", "np.sqrt(2)", "3.5, 75"],
)
def test_values_mean_what_they_do_in_python(text):
    np.testing.assert_array_equal(decode(text, None), as_bdsim_reads(text))


@pytest.mark.parametrize(
    "text",
    ["open('x', 'w')", "=np.load('x')", "9**9**9", "[0]*10**9", "'a'*10", "(1).__class__", "lambda x: x"],
)
def test_all_else_is_code(text):
    assert isinstance(decode(text, None), Code)
