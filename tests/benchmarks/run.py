"""Print the tables of docs/benchmarks.md: `python tests/benchmarks/run.py [TABLE ...]`."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import cases
from routes import ROUTES

EXAMPLES = Path(__file__).parents[2] / "examples"


def measured(case, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), cases.silence) as pool:
        try:
            return pool.submit(case, *arguments).result()
        except ModuleNotFoundError as error:
            return [f"{error.name} is not installed"]


def example(name):
    return (EXAMPLES / f"{name}.pde").read_text("utf-8")


def grid(kind, *sizes):
    """With a step of 1."""
    return "".join(f"axis {x} in [0, {n} + {int(kind == 'nodes')}] {kind} {n}\n" for x, n in zip("xyz", sizes))


def steady(axes, operator, condition="u"):
    return f"{axes}field u\nequation {operator} = 1\nboundary all: {condition} = 0"


def peers():
    yield "route", "n", "alpha", "CX", "qubits", "build, s", "peak, MB"
    for n in (10, 30):
        for name in ROUTES:
            if n <= 12 or "Pauli" not in name:
                yield name, n, *measured(cases.route, name, n)


def problems():
    yield "problem", "terms", "alpha", "CX", "qubits"
    heat = grid("cells", "2^n") + "param n = 1\ntime t in [0, (2^n - 1) / 2] levels 2^n backward_euler\nfield u\n"
    heat += "equation dt(u) = dxx(u)\nboundary x: dn(u) = 0\ninitial u = 1"
    stokes = "field u, v, p\nequation dx(p) = laplace(u)\nequation dy(p) = laplace(v)\nequation dx(u) + dy(v) = 0"
    listed = {
        "1-D Laplacian, Robin ends, 2^30": (steady(grid("cells", "2^30"), "dxx(u)", "u + dn(u)"), {}),
        "2-D Laplacian, 2^10 an axis": (steady(grid("nodes", "2^10", "2^10"), "laplace(u)"), {}),
        "3-D Laplacian, Neumann, 2^20 an axis": (steady(grid("cells", *["2^20"] * 3), "laplace(u)", "dn(u)"), {}),
        "2-D Laplacian, 10^6 × 10^3": (steady(grid("nodes", "10^6", "10^3"), "laplace(u)"), {}),
        "1-D Laplacian of order 4, 10^6": (steady(grid("nodes", "10^6") + "order 4\n", "dxx(u)"), {}),
        "Stokes, periodic, 2^20 an axis": (grid("periodic", "2^20", "2^20") + stokes, {}),
        "heat, 2^10 × 2^10, Δt = h²/2": (heat, {"n": 10}),
        "heat, 2^30 × 2^30, Δt = h²/2": (heat, {"n": 30}),
    }
    for name, arguments in listed.items():
        yield name, *measured(cases.encoding, *arguments)


def coefficients():
    yield "k", "terms", "alpha", "CX", "qubits"
    for k in ("1 + x^2", "where(x < 0.3, 1, 5)", "2 + sin(2*pi*x)", "exp(-x)", "2 - sin(x)", "1 / (1 + x^2)"):
        source = steady("axis x in [0, 1] nodes 2^16\n", f"x.h^2 * dx(({k}) * dx(u))")
        yield f"`{k}`" + ", to 1e-4" * ("/" in k), *measured(cases.encoding, source, {}, 1e-4)


def width():
    yield "n", "work qubits", "CX", "qubits"
    for n, most in ((10, 5), (10, 0), (24, 12), (24, 7), (24, 0)):
        yield n, most, *measured(cases.encoding, example("poisson"), {"n": n}, None, most)[2:]


def carleman():
    yield "example", "K", "points", "terms", "CX", "qubits"
    for name, order, n in product(("burgers", "fisher"), (2, 3), (10, 30)):
        terms, _, *rest = measured(cases.encoding, example(name), {"K": order, "n": n, "m": 10})
        yield name, order, f"2^{n}", terms, *rest


def speed():
    """The two take turns, so that a busy spell of the machine meets both."""
    yield "2^60 unknowns", "first call, s", "later calls, s", "peak, MB"
    names = {"sigmac: heat, source to text": "sigmac", "PennyLane: Poisson, gates only": "PennyLane, adders"}
    rounds = [[measured(cases.first_and_later, key) for key in names.values()] for _ in range(5)]
    for name, runs in zip(names, zip(*rounds)):
        yield name, *map(min, zip(*runs))


def process():
    yield "process", "time, s"
    commands = {
        '`python -c "import sympy, networkx, lark, numpy"`': ["-c", "import sympy, networkx, lark, numpy"],
        "`sigmac compile heat.pde -D n=30 -D m=30`": ["-m", "sigmac", "compile", "heat.pde", "-Dn=30", "-Dm=30"],
        "`sigmac verify heat.pde -D n=30 -D m=30`": ["-m", "sigmac", "verify", "heat.pde", "-Dn=30", "-Dm=30"],
    }
    run = partial(subprocess.run, cwd=EXAMPLES, capture_output=True, check=True)
    rounds = [[cases.timed(partial(run, [sys.executable, *words]))[1] for words in commands.values()] for _ in range(7)]
    yield from zip(commands, map(min, zip(*rounds)))


def matrices():
    yield "matrix", "basis", "entries", "terms", "time, s", "peak, MB"
    for kind, basis, entries in product(
        ("tridiagonal", "2-D Laplacian", "random"), ("things", "sigma"), (10**5, 10**6)
    ):
        yield kind, basis, *measured(cases.decomposition, kind, entries, basis)


def pauli():
    yield "tridiagonal", "by", "terms", "time, s", "peak, MB"
    for by, n in (("Qiskit", 12), ("sigmac", 12), ("sigmac", 20)):
        yield f"2^{n}", by, *measured(cases.pauli, by, n)


def solvers():
    yield "example", "VQLS error", "time, s", "QSVT error", "time, s"
    for name in ("poisson", "heat", "wave", "poisson2d", "helmholtz", "schrodinger", "burgers"):
        yield name, *measured(cases.solution, name, "vqls"), *measured(cases.solution, name, "qsvt")


def shown(cell):
    return f"{cell:,}" if isinstance(cell, int) else f"{cell:.2g}" if isinstance(cell, float) else cell


TABLES = [peers, problems, coefficients, width, carleman, speed, process, matrices, pauli, solvers]

if __name__ == "__main__":
    tables = {table.__name__: table for table in TABLES}
    if unknown := set(sys.argv[1:]) - tables.keys():
        sys.exit(f"unknown table {unknown.pop()}; choose from {', '.join(tables)}")
    for name in sys.argv[1:] or tables:
        print(f"\n## {name}\n")
        for k, row in enumerate(tables[name]()):
            print("|", " | ".join(map(shown, row)), "|" + ("\n|" + " --- |" * len(row)) * (k == 0), flush=True)
