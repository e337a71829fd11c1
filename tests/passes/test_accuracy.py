"""Manufactured solutions, and another library's difference weights."""

import numpy as np
import pytest
from findiff import Diff
from support import assert_same

import sigmac


def rate(text, sizes, exact):
    errors = [
        abs(sigmac.loads(f"param N = {n}\nfield u\n{text}").solve().values[-1, 0] - exact(n)).max() for n in sizes
    ]
    return np.log2(errors[0] / errors[1])


def exponential(n):
    return np.exp(2 * (np.arange(n) + 0.5) / n)


@pytest.mark.parametrize("order", [2, 4, 6, 8])
@pytest.mark.parametrize("equation", ["dxx(u) + dx(u) = 2 * exp(x)", "dx((1 + x) * dx(u)) = (2 + x) * exp(x)"])
def test_order_in_space(order, equation):
    ends = "boundary x.lo: u = 1\nboundary x.hi: u + dn(u) = 2 * exp(x)"
    text = f"axis x in [0, 2] cells N\norder {order}\nequation {equation}\n{ends}"
    assert rate(text, (12, 24), exponential) > order - 0.5


def test_order_of_a_beam():
    ends = "".join(
        f"\nboundary x.{end}: diff(u, x, {q}) = exp(x)" for end, q in (("lo", 0), ("lo", 1), ("hi", 2), ("hi", 3))
    )
    assert rate(f"axis x in [0, 2] cells N\nequation dxxxx(u) = exp(x){ends}", (32, 64), exponential) > 1.8


@pytest.mark.parametrize(
    ("scheme", "order"), [("forward_euler", 1), ("backward_euler", 1), ("crank_nicolson", 2), ("bdf2", 2)]
)
def test_order_in_time(scheme, order):
    text = f"time t in [0, 1] steps N {scheme}\nequation dt(u) + t * u = t * cos(t) - sin(t)\ninitial u = 1"
    assert rate(text, (64, 128), lambda _: np.cos(1)) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_laplacian_is_findiffs(order):
    text = (
        f"axis x in [0, 1] periodic 10\naxis y in [0, 3] periodic 12\nfield u\norder {order}\nequation laplace(u) = 0"
    )
    theirs = Diff(0, 0.1, periodic=True, acc=order) ** 2 + Diff(1, 0.25, periodic=True, acc=order) ** 2
    assert_same(sigmac.loads(text).matrix(), theirs.matrix((10, 12)))
