"""Circuits: gates, multi-controlled X's that remember what they mean, and named blocks."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from sigmac.terms.bits import Cube

_ROLE_SHIFT = 24
_INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "and": "unand", "unand": "and"}
_TRANSPOSES = {"and": "unand", "unand": "and"}
ROTATIONS = ("ry", "rz", "p", "gphase")


class Role(IntEnum):
    """What a qubit is for, in the order of declaration. A qubit's id is its role and its number within the role."""

    SYSTEM = 0
    OTHER = 1
    CONTROL = 2
    SELECT = 3
    FLAG = 4
    WORK = 5

    def qubit(self, number: int) -> int:
        return self << _ROLE_SHIFT | number


class Gate(NamedTuple):
    """x z h s sdg t tdg ry rz p cx cz ccx, `gphase`, and `and`/`unand`: a Toffoli onto or off a clean target.

    With a `parameter`, the angle is `angle` times that input.
    """

    name: str
    qubits: tuple[int, ...]
    angle: float = 0.0
    parameter: str | None = None


@dataclass(frozen=True)
class MultiX:
    """X on `target` where `controls` hold. `body` does that with plain gates."""

    controls: Cube
    target: int
    body: tuple[Op, ...]


@dataclass(frozen=True, eq=False)
class Block:
    """A named sub-circuit, or its inverse."""

    name: str
    body: tuple[Op, ...]
    inverse: bool = False


Op = Gate | MultiX | Block


@dataclass(frozen=True)
class Circuit:
    """`widths` counts the qubits of each role. Qubit k of `measured` goes into bit k."""

    ops: tuple[Op, ...]
    widths: tuple[int, ...]
    measured: tuple[int, ...] = ()
    inputs: tuple[str, ...] = ()

    @property
    def qubits(self) -> int:
        return sum(self.widths)

    def wires(self, *roles: Role) -> list[int]:
        return [role.qubit(k) for role in roles for k in range(self.widths[role])]

    def positions(self) -> dict[int, int]:
        """Each qubit's place in the declaration."""
        return {qubit: k for k, qubit in enumerate(self.wires(*Role))}

    def bound(self, values: Sequence[float]) -> Circuit:
        known = dict(zip(self.inputs, values, strict=True))
        ops = mapped(self.ops, lambda g: Gate(g.name, g.qubits, g.angle * known[g.parameter]) if g.parameter else g)
        return replace(self, ops=ops, inputs=())


def inverse_name(name: str) -> str:
    return _INVERSES.get(name, name)


def adjoint(ops: Sequence[Op]) -> tuple[Op, ...]:
    def inverted(op: Op) -> Op:
        if isinstance(op, Gate):
            return Gate(inverse_name(op.name), op.qubits, -op.angle, op.parameter)
        if isinstance(op, Block):
            return Block(op.name, op.body, not op.inverse)
        return MultiX(op.controls, op.target, adjoint(op.body))

    return tuple(map(inverted, reversed(ops)))


def transposed(ops: Sequence[Op]) -> tuple[Op, ...]:
    def turned(op: Op) -> Op:
        if isinstance(op, Gate):
            return Gate(_TRANSPOSES.get(op.name, op.name), op.qubits, -op.angle if op.name == "ry" else op.angle)
        if isinstance(op, Block):
            return Block(op.name, transposed(op.body), op.inverse)
        return MultiX(op.controls, op.target, transposed(op.body))

    return tuple(map(turned, reversed(ops)))


def mapped(ops: Sequence[Op], change: Callable[[Gate], Gate], wire: Callable[[int], int] = int) -> tuple[Op, ...]:
    def one(op: Op) -> Op:
        if isinstance(op, Gate):
            return change(op._replace(qubits=tuple(map(wire, op.qubits))))
        if isinstance(op, Block):
            return Block(op.name, mapped(op.body, change, wire), op.inverse)
        return MultiX(tuple((wire(q), v) for q, v in op.controls), wire(op.target), mapped(op.body, change, wire))

    return tuple(map(one, ops))


def gates(ops: Sequence[Op], *, marks: bool = False) -> Iterator[Gate]:
    """Every plain gate. With `marks`, each block starts with a gate `mark` whose parameter is the block's name."""
    for op in ops:
        if isinstance(op, Gate):
            yield op
        elif isinstance(op, MultiX):
            yield from gates(op.body)
        else:
            if marks:
                yield Gate("mark", (), parameter=op.name + " inverse" * op.inverse)
            yield from gates(adjoint(op.body) if op.inverse else op.body, marks=marks)


def touched(ops: Sequence[Op]) -> set[int]:
    return set(itertools.chain.from_iterable(gate.qubits for gate in gates(ops)))
