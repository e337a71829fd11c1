"""One measurement each. `run.py` calls every one in a process of its own, so that peak memory is its own too."""

import os
import resource
import sys
import time

import numpy as np
from routes import ROUTES, tridiagonal


def silence():
    """Keep the libraries' progress bars out of the tables."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def timed(work):
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def peak():
    """In MB. macOS counts bytes, and Linux kilobytes."""
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def cx_count(circuit):
    from qiskit import transpile

    flat = transpile(circuit, basis_gates=["cx", "u"], optimization_level=1, qubits_initially_zero=False)
    return flat.count_ops().get("cx", 0)


def route(name, n):
    """The route is held to the matrix at n = 2, which also loads whatever it loads on first use."""
    build, convert = ROUTES[name]()
    small = build(2)
    built, seconds = timed(lambda: build(n))
    memory = peak()

    from qiskit.quantum_info import Statevector

    alpha, circuit = convert(small, 2)
    block = [alpha * Statevector.from_int(k, 2**circuit.num_qubits).evolve(circuit).data[:4] for k in range(4)]
    np.testing.assert_allclose(block, tridiagonal(2), atol=1e-9)
    alpha, circuit = convert(built, n)
    return [f"{alpha:.4g}", cx_count(circuit), circuit.num_qubits, seconds, memory]


def first_and_later(name):
    """2^60 unknowns. SymPy's cache is emptied before each later run."""
    if name == "sigmac":
        from sympy.core.cache import clear_cache

        import sigmac

        def work():
            clear_cache()
            sigmac.loads(sigmac.example("heat"), {"n": 30, "m": 30}).block_encoding().to_qasm()
    else:
        build, _ = ROUTES[name]()

        def work():
            build(60)

    times = [timed(work)[1] for _ in range(22)]
    return [times[0], float(np.median(times[1:])), peak()]


def encoding(source, params, tolerance=None, work_qubits=None):
    from qiskit import qasm3

    import sigmac

    built = sigmac.loads(source, params, tolerance=tolerance).block_encoding(work_qubits=work_qubits)
    return [len(built.terms), f"{built.alpha:.4g}", cx_count(qasm3.loads(built.to_qasm())), built.qubits]


def sparse_matrix(kind, entries):
    from scipy import sparse

    if kind == "random":
        size = entries // 5
        return sparse.random_array((size, size), density=entries / size**2, rng=0, format="csr")
    size = round(entries / 3) if kind == "tridiagonal" else round((entries / 5) ** 0.5)
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))
    return line.tocsr() if kind == "tridiagonal" else sparse.kronsum(line, line, format="csr")


def decomposition(kind, entries, basis):
    import sigmac

    matrix = sparse_matrix(kind, entries)
    terms, seconds = timed(lambda: sigmac.from_matrix(matrix).terms(basis))
    return [matrix.nnz, len(terms), seconds, peak()]


def pauli(by, n):
    matrix = sparse_matrix("tridiagonal", 3 << n)
    if by == "Qiskit":
        from qiskit.quantum_info import SparsePauliOp

        dense = matrix.toarray()
        terms, seconds = timed(lambda: SparsePauliOp.from_operator(dense))
    else:
        import sigmac

        terms, seconds = timed(lambda: sigmac.from_matrix(matrix).terms("pauli"))
    return [len(terms), seconds, peak()]


def solution(name, method):
    import sigmac

    result, seconds = timed(lambda: sigmac.loads(sigmac.example(name)).solve(method))
    return [f"{result.error:.1e}", seconds]
