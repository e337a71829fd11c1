"""Any gate as a one-qubit matrix under controls. Programs that are read in take this form."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sigmac.circuits.builder import Builder
from sigmac.circuits.circuit import Circuit
from sigmac.circuits.lowering import lowered
from sigmac.terms.bits import TRUE, Bit, Cube

Matrix = tuple[complex, complex, complex, complex]  # by rows

X: Matrix = (0, 1, 1, 0)
_ROOT = math.sqrt(0.5)


def general(theta: float, phi: float, lam: float, phase: float = 0.0) -> Matrix:
    """Qiskit's U, times exp(i·phase)."""
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return (
        cmath.rect(cos, phase),
        cmath.rect(-sin, phase + lam),
        cmath.rect(sin, phase + phi),
        cmath.rect(cos, phase + phi + lam),
    )


ONE_QUBIT: dict[str, Callable[..., Matrix]] = {
    "id": lambda: (1, 0, 0, 1),
    "x": lambda: X,
    "y": lambda: (0, -1j, 1j, 0),
    "z": lambda: (1, 0, 0, -1),
    "h": lambda: (_ROOT, _ROOT, _ROOT, -_ROOT),
    "s": lambda: (1, 0, 0, 1j),
    "sdg": lambda: (1, 0, 0, -1j),
    "t": lambda: (1, 0, 0, _ROOT * (1 + 1j)),
    "tdg": lambda: (1, 0, 0, _ROOT * (1 - 1j)),
    "sx": lambda: (0.5 + 0.5j, 0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j),
    "p": lambda angle: general(0, 0, angle),
    "rx": lambda angle: general(angle, -math.pi / 2, math.pi / 2),
    "ry": lambda angle: general(angle, 0, 0),
    "rz": lambda angle: general(0, 0, angle, -angle / 2),
    "u2": lambda phi, lam: general(math.pi / 2, phi, lam),
    "u3": lambda theta, phi, lam: general(theta, phi, lam),
}


class Step(NamedTuple):
    """`matrix` on `target` where `controls` hold. With no target it is the phase `matrix[0]`."""

    matrix: Matrix
    target: int | None
    controls: Cube = ()

    def inverse(self) -> Step:
        a, b, c, d = (entry.conjugate() for entry in self.matrix)
        return self._replace(matrix=(a, c, b, d))


def phase_step(angle: float) -> Step:
    return Step(general(0, 0, 0, angle), None)


def steps_of(circuit: Circuit) -> list[Step]:
    """The gates that the portable text holds, on qubits numbered as they are declared."""
    (found, phase), place = lowered(circuit), circuit.positions()
    steps = [phase_step(phase)]
    for gate in found:
        if gate.qubits:
            *controls, target = (place[qubit] for qubit in gate.qubits)
            make = ONE_QUBIT[gate.name[len(controls) :]]
            steps.append(Step(make(gate.angle) if gate.angle else make(), target, tuple((q, 1) for q in controls)))
    return steps


def write_steps(b: Builder, steps: Iterable[Step], wires: list[int], when: Bit = TRUE) -> None:
    for step in steps:
        condition = when & Bit((tuple((wires[qubit], value) for qubit, value in step.controls),))
        if step.target is None:
            b.phase(cmath.phase(step.matrix[0]), condition)
        elif step.matrix == X:
            b.flip(wires[step.target], condition)
        elif step.matrix[1] == 0 and step.matrix[0] == 1:
            b.phase(cmath.phase(step.matrix[3]), condition & Bit.of(wires[step.target]))
        else:
            with b.scope():
                _controlled(b, step.matrix, wires[step.target], b.hold(condition))


def _controlled(b: Builder, matrix: Matrix, target: int, when: Bit) -> None:
    """As phase·RZ·RY·RZ, which under a control is A·X·B·X·C with ABC = 1."""
    phase = cmath.phase(matrix[0] * matrix[3] - matrix[1] * matrix[2]) / 2
    low, corner = matrix[2] * cmath.rect(1, -phase), matrix[3] * cmath.rect(1, -phase)
    (sin, half_difference), (cos, half_sum) = (_signed(entry) for entry in (low, corner))
    last, tilt, first = half_sum + half_difference, 2 * math.atan2(sin, cos), half_sum - half_difference
    parts = [[("rz", first), ("ry", tilt), ("rz", last)]]
    if when != TRUE:
        parts = [[("rz", -half_difference)], [("rz", -half_sum), ("ry", -tilt / 2)], [("ry", tilt / 2), ("rz", last)]]
    for k, part in enumerate(parts):
        if k:
            b.flip(target, when)
        for name, angle in part:
            b.gate(name, target, angle=angle)
    b.phase(phase, when)


def _signed(entry: complex) -> tuple[float, float]:
    sign = -1 if entry.real < 0 else 1
    return sign * abs(entry), cmath.phase(sign * entry) if entry else 0.0
