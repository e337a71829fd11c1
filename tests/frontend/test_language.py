import contextlib
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, assert_same, tridiagonal

import sigmac

RING = "axis x in [0, 4] periodic 4\nfield u\n"


@pytest.mark.parametrize(("formula", "values"), [
    ("-x^2", [0, -1, -4, -9]),
    ("2^3^2 + 2**-1", [512.5] * 4),
    ("x² − 2×x·π", [k * k - 2 * k * np.pi for k in range(4)]),
    (".5 + 1e-3 + 2j", [0.501 + 2j] * 4),
    ("where(0.1 + 0.2 <= 0.3, 1, 2)", [1] * 4),
    ("where(1 ≤ x < 3 or not x > 0, 5, 7)", [5, 5, 5, 7]),
    ("where(x > 0, log(x), -1)", [-1, 0, np.log(2), np.log(3)]),
    ("abs(x - 2) + abs(3j + 4)", [7, 6, 5, 6]),
    ("max(2 - x, 0) + 10*min(x, 1) + max(1, 2)", [4, 13, 12, 12]),
    ("sign(x - 1) + 10*heaviside(x - 2) + sign(-3)", [-2, -1, 5, 10]),
    ("ln(1 + x) + sech(x)", [np.log(1 + k) + 1 / np.cosh(k) for k in range(4)]),
    ("erf(x) + atan(x)", [math.erf(k) + math.atan(k) for k in range(4)]),
    ("dx(erf(x) + atan(x))", [2 / np.sqrt(np.pi) * np.exp(-k * k) + 1 / (1 + k * k) for k in range(4)]),
    ("x[x+1] + x.h + x.n + x.hi - x.lo", [10, 11, 12, 9]),
    ("dxx(x^4) + diff(sqrt(1 + x), x)", [12 * k * k + 0.5 / np.sqrt(1 + k) for k in range(4)]),
    ("(1 +\n  x  # goes on\n)", [1, 2, 3, 4]),
])  # fmt: skip
def test_expressions(formula, values):
    assert_same(sigmac.loads(f"{RING}equation u = {formula}").rhs(), np.array(values))


@pytest.mark.parametrize(
    "name", ["order", "time", "lambda", "gamma", "E", "I", "N", "S", "dx", "α", "温度", "ताप", "pi"]
)
def test_ordinary_names(name):
    problem = sigmac.loads(f"{RING}param {name} = 2\nequation {name} * u + 0 * dx(u) = 1", {name: "1 + 2"})
    assert_same(problem.matrix(), 3 * np.eye(4))


@pytest.mark.parametrize(("kind", "condition", "corner"), [
    ("nodes", "u", -2), ("nodes", "dn(u)", -1), ("nodes", "3*u + 2*dn(u)", -2 + 2 / 5),
    ("cells", "u", -3), ("cells", "dx(u)", -1), ("cells", "3*u + 2*dn(u)", -2 + 1 / 7),
])  # fmt: skip
def test_corners(kind, condition, corner):
    text = f"axis x in [0, {5 + (kind == 'nodes')}] {kind} 5\nfield u\nequation dxx(u) = 0\nboundary x: {condition} = 0"
    want = -tridiagonal(5)
    want[0, 0] = want[-1, -1] = corner
    assert_same(sigmac.loads(text).matrix(), want)


def test_a_stencil_may_take_an_axis():
    text = f"{RING}stencil forward(f, a) = (f[a+1] - f) / a.h\nequation forward(u, x) = 0"
    assert_same(sigmac.loads(text).matrix(), np.roll(np.eye(4), 1, 1) - np.eye(4))


def test_a_ghost_outside_two_axes_follows_the_first():
    text = "axis x in [0, 3] nodes 2\naxis y in [0, 3] nodes 2\nfield u\nequation u - u[x-1, y-1] = 0\n"
    assert_same(sigmac.loads(text + "boundary x.lo: u = 1 + y\nboundary y.lo: u = 7").rhs(), np.array([1, 2, 7, 0]))


def test_damping_uses_the_conditions_of_its_field():
    text = "axis x in [0, 4] nodes 3\ntime t in [0, 1] levels 2 backward_euler\nfield w\nequation dtt(w) = dxx(dt(w))\n"
    problem = sigmac.loads(text + "boundary x: w = 5 * t\ninitial w = 0\ninitial dt(w) = 0")
    assert_same(problem.matrix()[9:, 9:], np.eye(3) + tridiagonal(3))
    assert_same(problem.rhs()[9:], np.array([5, 0, 5]))


CLEAN = "# température\nparam α = 2\n" + RING + "equation u - dxx(u) = α * x\n"


@pytest.mark.parametrize("data", [
    CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), b"\xfe\xff" + CLEAN.encode("utf-16-be"),
    CLEAN.replace("α", "µ").replace("-", "–").encode("cp1252"), CLEAN.replace("\n", "\r").encode(),
    CLEAN.replace(" ", "\u00a0").replace("field", "ﬁeld").replace("x", "𝑥").replace("a𝑥is", "AXIS").encode(),
    "\r\n".join(reversed(CLEAN.splitlines())).encode(),
])  # fmt: skip
def test_as_people_save_it(data, tmp_path):
    (tmp_path / "my file.pde").write_bytes(data)
    saved, clean = sigmac.load(tmp_path / "my file.pde"), sigmac.loads(CLEAN)
    assert_same(saved.matrix(), clean.matrix())
    assert_same(saved.rhs(), clean.rhs())


WORDS = [
    "0",
    "-1",
    "2",
    "0.5",
    "1j",
    "1e300",
    "x",
    "t",
    "u",
    "n",
    "dx",
    "dt",
    "dn",
    "where",
    "sqrt",
    "log",
    "all",
    "cells",
    "x.h",
    "x.lo",
    *"()[],:=+-*/^<\n",
]


@settings(max_examples=5 * settings().max_examples)
@given(
    st.sampled_from(EXAMPLES),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(["", *WORDS])), min_size=1, max_size=2),
)
def test_a_mutated_example_compiles_or_gets_a_diagnostic(name, changes):
    tokens = re.findall(r"[\w.]+|[^\w ]", re.sub("#.*", "", sigmac.example(name)))
    for place, word in changes:
        tokens[place % len(tokens)] = word
    with contextlib.suppress(sigmac.SigmacError):
        problem = sigmac.loads(" ".join(tokens))
        assert all(map(str, problem.warnings))
        assert problem.block_encoding().to_qasm().startswith("OPENQASM")
