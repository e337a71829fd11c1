import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator
from support import assert_same, example
from support.readback import Loaded

import sigmac
from sigmac.diagnostics import Source
from sigmac.qasm.reader import read
from sigmac.verify.simulator import States

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] a;\nqubit b;\n'


def unitary(text):
    states, matrix = States(3, range(8)).run(read(Source("U.qasm", text)).steps), np.zeros((8, 8), complex)
    matrix[states.indices(range(3), np.arange(len(states.origin))), states.origin] = states.amplitudes[0]
    return matrix


@pytest.mark.parametrize("body", [
    "x a; y b; z a[0]; h a[1]; s b; sdg a[0]; t a[1]; tdg b; sx a[0]; id b; barrier a;",
    "rx(0.1) b; ry(-pi / 3) a[0]; rz(2 * 0.4) a[1]; p(1.) b; u1(0.2) b; u2(0.1, 0.2) b; "
    "u3(1, 2, 3) a[0]; U(3, 2, 1) b;",
    "h a; cx a, b; cy b, a[0]; cz a[0], a[1]; ch b, a[1]; cp(1) b, a[0]; crx(1) b, a[1]; "
    "cry(2) a[0], b; crz(3) a[1], b;",
    "cu(1, 2, 3, 4) a[0], b; swap a[-1], b; ccx b, a[0], a[1]; cswap a[0], a[1], b; h a[0:1];",
    "gate g(k) l, r { h l; gphase(k); cx l, r; } negctrl @ inv @ g(0.3) b, a[0], a[1]; pow(2) @ g(1) b, a[0];",
    "ctrl(2) @ ry(1) a[0], a[1], b; pow(0.5) @ x b; ctrl @ gphase(0.2) b;",
])  # fmt: skip
def test_programs_are_read_as_qiskit_reads_them(body):
    assert_same(unitary(HEAD + body), Operator(qasm3.loads(HEAD + body)).data)


def test_constants_and_loops():
    looped = "const float w = sqrt(2.0); for int k in [0:1] { ry(w * (k + 1)) a[k]; }"
    assert_same(unitary(HEAD + looped), unitary(HEAD + f"ry({2**0.5}) a[0]; ry({8**0.5}) a[1];"))


@pytest.mark.parametrize(("body", "cause"), [
    ("h a[0]\nx b;", "not valid"), ("hh b;", "unknown gate"), ("h a[2];", "outside"), ("cx b, b;", "twice"),
    ("ry(1/2) b;", "integer division"), ("ry b;", "takes 1"), ("bit c = measure b;", "measurement"),
    ("input float w;", "input"), ("pow(99999999999) @ h b;", "too large"), ("gate g l { g l; } g b;", "too large"),
])  # fmt: skip
def test_unusable_program(body, cause):
    with pytest.raises(sigmac.SigmacError, match=cause):
        unitary(HEAD + body)


@pytest.mark.parametrize(("name", "basis"), [("heat", "things"), ("heat", "sigma"), ("schrodinger", "things")])
def test_readable_and_direct_qiskit(name, basis):
    problem = example(name, n=2, **{"m": 1} if name == "heat" else {})
    encoding = problem.block_encoding(basis)
    loaded = Loaded(encoding, target="readable")
    assert "gate select" in loaded.text
    assert_same(loaded.block(), problem.matrix())
    assert problem.verify(loaded.text).ok
    loaded.circuit = encoding.to_qiskit()
    assert [register.name for register in loaded.circuit.qregs[:3]] == ["sys_x", "sys_t", "sel"]
    assert_same(loaded.block(), problem.matrix())


def test_readable_text(snapshot):
    snapshot("poisson.qasm", example("poisson", n=2).block_encoding().to_qasm("readable"))


def test_names_stay_in_their_comments():
    problem = sigmac.loads("axis ξ in [0, 1] periodic 2\nfield u\nequation u = 1", name="a\nx q[0];\u2028*/.pde")
    for target in ("portable", "readable"):
        loaded = Loaded(problem.block_encoding(), target=target)
        assert loaded.text.isascii()
        assert_same(loaded.block(), np.eye(2))


@pytest.mark.parametrize(("target", "gates"), [("ibm", "standard"), ("readable", "clifford+t"), ("pytket", "standard")])
def test_a_request_that_cannot_be_met_lists_what_can(target, gates):
    with pytest.raises(sigmac.SigmacError, match=r"choose from .*portable.*braket"):
        example("poisson", n=1).vqls_tests()[0].program.to_qasm(target, gates=gates)
