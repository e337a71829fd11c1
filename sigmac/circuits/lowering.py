"""From the circuit IR to the plain gates that every target prints."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from sigmac.circuits.circuit import ROTATIONS, Circuit, Gate, Op, Role, gates, inverse_name

GATE_SETS = ("standard", "clifford+t")
QUARTER = math.pi / 4

_CX = {"cx": 1, "cz": 1, "and": 3, "unand": 3, "ccx": 6}
_EIGHTHS = ("", "t", "s", "s t", "z", "z t", "sdg", "tdg")
# Each word is a gate and the positions of its qubits among (a, b, target).
_RELATIVE_TOFFOLI = "h2 t2 cx12 tdg2 cx02 t2 cx12 tdg2 h2"
_TOFFOLI = "h2 cx12 tdg2 cx02 t2 cx12 tdg2 cx02 t1 t2 h2 cx01 t0 tdg1 cx01"


@dataclass(frozen=True)
class Restrictions:
    """What an importer gets wrong, and so is kept from it."""

    positive_angles: bool = False
    no_phase_gate: bool = False


def cx_count(ops: Iterable[Op]) -> int:
    return sum(_CX.get(gate.name, 0) for gate in gates(list(ops)))


def lowered(
    circuit: Circuit, gate_set: str = "standard", restrictions: Restrictions = Restrictions()
) -> tuple[list[Gate], float]:
    """Plain gates with `mark`s between the blocks, and the global phase that they leave out."""
    # Nothing is cancelled after the ANDs are spelled out: that would leave work qubits in superposition between uses.
    spell = _clifford_t if gate_set == "clifford+t" else _standard
    found = [step for gate in cancelled(gates(circuit.ops, marks=True)) for step in spell(gate)]
    if restrictions != Restrictions():
        found = [step for gate in found for step in _restricted(gate, restrictions)]
    phase = math.fsum(gate.angle for gate in found if gate.name == "gphase")
    return [gate for gate in found if gate.name != "gphase"], math.remainder(phase, math.tau)


def with_phase(circuit: Circuit, gate_set: str, restrictions: Restrictions) -> tuple[Circuit, list[Gate]]:
    """Plain gates that include the global phase, since `gphase` is not portable. That may take one more qubit."""
    found, phase = lowered(circuit, gate_set, restrictions)
    if circuit.measured or abs(phase) < 1e-13:
        return circuit, found
    eighths = round(phase / QUARTER)
    if abs(phase - eighths * QUARTER) < 1e-13:  # (SH)³ is exp(iπ/4)
        word = "h0 s0 " * 3 * (eighths % 2) + ("", "x0 s0 ", "x0 z0 ", "x0 sdg0 ")[eighths // 2 % 4] * 2
        extra = list(_spelled(word, (0,)))
    elif circuit.widths[Role.WORK] or restrictions.no_phase_gate:  # a work qubit is always 0 here
        circuit = replace(circuit, widths=(*circuit.widths[:-1], max(circuit.widths[Role.WORK], 1)))
        extra = [Gate("rz", (Role.WORK.qubit(0),), -2 * phase % (2 * math.tau))]
        if restrictions.positive_angles and phase > 0:
            flip = Gate("x", extra[0].qubits)
            extra = [flip, extra[0]._replace(angle=2 * phase), flip]
    else:
        extra = [Gate("x", (0,)), Gate("p", (0,), phase % math.tau)] * 2
    return circuit, [*found, Gate("mark", (), parameter="global phase"), *extra]


def cancelled(sequence: Iterable[Gate]) -> list[Gate]:
    """Without neighbours that undo each other, and with neighbouring rotations merged."""
    out: list[Gate | None] = []
    last: dict[int, list[int]] = {}
    for gate in sequence:
        stacks = [last.setdefault(qubit, [-1]) for qubit in gate.qubits]
        at = stacks[0][-1] if stacks else -1
        before = out[at] if at >= 0 else None
        if (
            before
            and before.qubits == gate.qubits
            and before.name == inverse_name(gate.name)
            and not (before.parameter or gate.parameter)
            and all(stack[-1] == at for stack in stacks)
        ):
            angle = before.angle + gate.angle
            out[at] = gate._replace(angle=angle) if angle else None
            for stack in stacks if not angle else ():
                stack.pop()
        elif gate.angle or gate.name not in ROTATIONS:
            for stack in stacks:
                stack.append(len(out))
            out.append(gate)
    return [gate for gate in out if gate]


def _spelled(word: str, qubits: Sequence[int]) -> Iterator[Gate]:
    for step in word.split():
        name = step.rstrip("012")
        yield Gate(name, tuple(qubits[int(k)] for k in step[len(name) :]))


def _standard(gate: Gate) -> Sequence[Gate]:
    if gate.name not in ("and", "unand"):
        return (gate,)
    a, b, target = gate.qubits  # Margolus's gate: its own inverse, and a Toffoli but for the sign of |a=1, b=0, 1⟩
    up, down, twice = Gate("ry", (target,), QUARTER), Gate("ry", (target,), -QUARTER), Gate("cx", (b, target))
    return up, twice, up, Gate("cx", (a, target)), down, twice, down


def _clifford_t(gate: Gate) -> Iterable[Gate]:
    if gate.name in ("and", "unand", "ccx"):
        word = {"and": f"{_RELATIVE_TOFFOLI} sdg2", "unand": f"s2 {_RELATIVE_TOFFOLI}", "ccx": _TOFFOLI}[gate.name]
        return _spelled(word, gate.qubits)
    eighths = round(gate.angle / QUARTER)
    if gate.name not in ("ry", "rz", "p") or gate.parameter or abs(gate.angle - eighths * QUARTER) > 4e-15:
        return (gate,)
    word = " ".join(f"{name}0" for name in _EIGHTHS[eighths % 8].split())
    steps = _spelled(f"sdg0 h0 {word} h0 s0" if gate.name == "ry" else word, gate.qubits)
    return *steps, Gate("gphase", (), 0.0 if gate.name == "p" else -eighths * QUARTER / 2)


def _restricted(gate: Gate, restrictions: Restrictions) -> Iterator[Gate]:
    if gate.name == "p" and restrictions.no_phase_gate:
        yield Gate("gphase", (), gate.angle / 2)
        gate = gate._replace(name="rz")
    if gate.name in ("ry", "rz", "p") and restrictions.positive_angles and not gate.parameter:
        turns, angle = divmod(gate.angle, math.tau)
        if angle == math.tau:
            turns, angle = turns + 1, 0.0
        if gate.name != "p":
            yield Gate("gphase", (), math.pi * (turns % 2))
        gate = gate._replace(angle=angle)
    yield gate
