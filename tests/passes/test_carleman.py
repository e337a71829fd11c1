import itertools

import numpy as np
import pytest
from support import assert_same, example, summed
from support.readback import Loaded

import sigmac


def test_the_solution_is_that_of_the_textbook_lifting():
    n, step = 4, 0.1
    text = (
        f"axis x in [0, {n}] periodic {n}\ntime t in [0, 0.2] steps 2 backward_euler\nfield u\ncarleman 3\n"
        "equation dt(u) = dxx(u) - u * u[x+1] - u^3 + x\ninitial u = 0.2 * cos(x)"
    )
    eye, up, x = np.eye(n), np.roll(np.eye(n), 1, 1), np.arange(n)
    parts = [
        x[:, None],
        up + up.T - 2 * eye,
        -np.einsum("ij,ik->ijk", eye, up),
        -np.einsum("ij,ik,il->ijkl", eye, eye, eye),
    ]
    edges, lifted = np.cumsum([0, 1, n, n**2, n**3]), np.zeros((85, 85))
    for power in (1, 2, 3):
        for degree, part in enumerate(parts[: 5 - power]):
            block = sum(
                np.kron(np.kron(np.eye(n**j), part.reshape(n, -1)), np.eye(n ** (power - 1 - j))) for j in range(power)
            )
            lifted[edges[power] : edges[power + 1], edges[power + degree - 1] : edges[power + degree]] = block
    u = 0.2 * np.cos(x)
    state = np.concatenate([[1], u, np.kron(u, u), np.kron(u, np.kron(u, u))])
    want = [np.linalg.matrix_power(np.linalg.inv(np.eye(85) - step * lifted), k) @ state for k in range(3)]
    assert_same(sigmac.loads(text).solve().values[:, 0], np.array(want)[:, 1 : n + 1])


@pytest.mark.parametrize("body", [
    "axis x in [0, 1] cells 3\nfield u\nequation dt(u) + dx(u^2/2) = dxx(u) + t\n"
    "boundary x.lo: u = 1\nboundary x.hi: dn(u) = t\ninitial u = x",
    "axis x in [0, 1] periodic 2\nfield u, v\nequation dt(u) = dxx(u) - u*v + 1\n"
    "equation dt(v) = u*v - v\ninitial u = 1\ninitial v = x",
    "axis x in [0, 1] periodic 2\naxis y in [0, 1] nodes 2\nfield u\n"
    "equation dt(u) = laplace(u) - u*dy(u)\nboundary y: u = x\ninitial u = y",
])  # fmt: skip
def test_terms_and_circuits(body):
    problem = sigmac.loads(f"time t in [0, 0.1] levels 2 crank_nicolson\ncarleman 2\n{body}")
    padded = problem.matrix(padded=True)
    assert_same(summed(problem.terms("sigma")), padded)
    assert_same(Loaded(problem.block_encoding()).block(), padded)
    assert_same(Loaded(problem.state_preparation()).state(), problem.rhs(padded=True))
    assert problem.verify().ok


@pytest.mark.parametrize(("order", "count"), [(2, 8), (3, 14)])
def test_any_size(order, count):
    problem = example("burgers", n=20, m=10, K=order, nu=1e-6)
    assert len(problem.terms()) == count
    assert problem.verify(samples=3).ok
    with pytest.raises(sigmac.LimitError, match="things"):
        problem.terms("sigma")


def test_a_forcing_on_a_large_grid_is_verified_where_it_can_be():
    result = sigmac.loads(sigmac.example("burgers").replace("= nu *", "= 1 + nu *"), {"n": 13}).verify(samples=4)
    assert result.ok
    assert "highest power" in result.summary


def test_the_error_falls_as_the_order_grows():
    text = sigmac.example("fisher").replace("levels 8", "levels 32")
    solutions = [sigmac.loads(text, {"K": order}).solve() for order in (1, 2, 3, 4)]
    errors = [solution.truncation_error for solution in solutions]
    assert all(later < earlier / 3 for earlier, later in itertools.pairwise(errors))
    assert not any(solution.warnings for solution in solutions)


def test_a_strong_nonlinearity_gets_a_warning():
    (warning,) = example("fisher", growth=8).solve().warnings
    assert "too strong" in warning.message
