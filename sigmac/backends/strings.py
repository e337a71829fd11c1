"""Circuits for Sigma and Pauli strings: the paper's completion and dilation, and PREP and SELECT."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce
from operator import and_

import numpy as np

from sigmac.circuits.builder import Builder
from sigmac.circuits.circuit import Op, Role
from sigmac.circuits.multiplexors import prepare_state
from sigmac.terms.bits import TRUE, Bit, Cube, Literal
from sigmac.terms.strings import String


def _qubits(mask: int) -> list[int]:
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


def _literals(tested: int, wanted: int) -> Cube:
    return tuple((k, wanted >> k & 1) for k in _qubits(tested))


def _signs(b: Builder, mask: int, when: Bit) -> None:
    for qubit in _qubits(mask):
        b.phase(math.pi, when & Bit.of(qubit))


def _paulis(b: Builder, signs: int, flips: int, phase: complex, when: Bit) -> None:
    _signs(b, signs, when)
    b.fan_out(_qubits(flips), when)
    b.phase(cmath.phase(phase), when)


def write_completion(b: Builder, string: String, flag: int | None, when: Bit = TRUE) -> None:
    """Algorithm 1: X for each σ₊ and σ₋, X on the flag, and a multi-controlled X that clears it on the term's rows."""
    _paulis(b, string.signs, string.flips, string.phase, when)
    if flag is not None:
        b.flip(flag, when)
        b.flip(flag, when & Bit((_literals(string.tested, string.wanted ^ string.flips),)))


def write_dilation(b: Builder, string: String, flag: int) -> None:
    """X on the flag, then 2s + 1 multi-controlled X's that exchange (0, row) and (1, column) along a Gray path."""
    ladder = string.flips & string.tested
    for value, wanted, phase in (
        (0, string.wanted, string.phase),
        (1, string.wanted ^ ladder, string.phase.conjugate()),
    ):
        if string.signs or string.flips != ladder:  # Pauli letters act in both diagonal blocks, transposed in the lower
            with b.scope():
                when = b.hold(Bit.of(flag, value) & Bit((_literals(string.tested, wanted),)))
                _paulis(b, string.signs, string.flips ^ ladder, phase, when)
    b.gate("x", flag)
    state, path = {flag: 1, **dict(_literals(string.tested, string.wanted))}, []
    for qubit in (*_qubits(ladder), flag):
        path.append((qubit, Bit((tuple((q, v) for q, v in state.items() if q != qubit),))))
        state[qubit] ^= 1
    for qubit, when in path + path[-2::-1]:
        b.flip(qubit, when)


def encode_strings(
    b: Builder, labels: Sequence[str], coeffs: Sequence[complex], control: int | None
) -> tuple[list[Op], list[Op]]:
    """The gates of PREP and of SELECT.

    SELECT iterates twice. The first round only reads the system, so neighbours in the order keep the common part of
    their control ladder. The second flips it, and a flip that a whole subtree shares is made once, at its root.
    """
    strings = [String.parse(label) for label in labels]
    frequency = Counter(literal for string in strings for literal in _literals(string.tested, string.wanted))
    rank = {
        literal: k for k, literal in enumerate(sorted(frequency, key=lambda literal: (-frequency[literal], literal)))
    }
    tests = [sorted(_literals(string.tested, string.wanted), key=rank.__getitem__) for string in strings]
    order = sorted(
        range(len(strings)), key=lambda k: ([rank[literal] for literal in tests[k]], strings[k].flips, strings[k].signs)
    )
    strings, tests, weights = [strings[k] for k in order], [tests[k] for k in order], [coeffs[k] for k in order]
    wires = b.new(Role.SELECT, (len(order) - 1).bit_length())
    root = TRUE if control is None else Bit.of(control)
    with b.recording() as prep:
        prepare_state(b, wires, np.sqrt(np.abs(weights)))
    with b.recording() as select:
        if rank:
            with b.block("flag terms"):
                _flag_round(b, wires, root, tests)
        with b.block("apply terms"):
            _apply_round(b, wires, root, strings, weights)
    return prep, select


def _iterate(b: Builder, wires: Sequence[int], leaves: range, when: Bit, visit: Callable[[range, Bit], None]) -> None:
    """Unary iteration: `visit` gets each subtree, parents first, with a bit that is 1 on just that subtree."""
    visit(leaves, when)
    if len(leaves) > 1:
        level, held = (len(leaves) - 1).bit_length() - 1, b.held
        with b.scope():
            _iterate(b, wires, leaves[: 1 << level], b.hold(when & Bit.of(wires[level], 0)), visit)
            if when.literal and b.held > held:
                _iterate(b, wires, leaves[1 << level :], b.next_sibling(when, wires[level]), visit)
                return
        with b.scope():
            _iterate(b, wires, leaves[1 << level :], b.hold(when & Bit.of(wires[level])), visit)


def _flag_round(b: Builder, wires: Sequence[int], root: Bit, tests: Sequence[Sequence[Literal]]) -> None:
    (flag,) = b.new(Role.FLAG)
    # The ladder outlives the iteration's own work qubits, so it gets the lowest ones, set aside in advance.
    room = int(max(0, min(max(map(len, tests)) - 1, b.spare - len(wires))))
    ladder: list[Literal] = []

    def rung(k: int, name: str) -> None:
        b.toffoli(name, (ladder[0] if k == 1 else (rungs[k - 2], 1), ladder[k]), rungs[k - 1])

    def climb(literals: Sequence[Literal]) -> Bit:
        while ladder != list(literals[: len(ladder)]):
            if len(ladder) > 1:
                rung(len(ladder) - 1, "unand")
            ladder.pop()
        while len(ladder) < min(len(literals), room + 1):
            ladder.append(literals[len(ladder)])
            if len(ladder) > 1:
                rung(len(ladder) - 1, "and")
        top = [(rungs[len(ladder) - 2], 1)] if len(ladder) > 1 else ladder
        return Bit(((*top, *literals[len(ladder) :]),))

    def visit(leaves: range, when: Bit) -> None:
        if len(leaves) == 1:
            b.flip(flag, when & climb(tests[leaves[0]]))

    b.flip(flag, root)
    with b.scope():
        rungs = b.reserve(room)
        _iterate(b, wires, range(len(tests)), root, visit)
        climb([])


def _apply_round(
    b: Builder, wires: Sequence[int], root: Bit, strings: Sequence[String], weights: Sequence[complex]
) -> None:
    path: list[tuple[range, int, int, int]] = []  # for each ancestor: its leaves, and the Z's, X's and sign so far

    def visit(leaves: range, when: Bit) -> None:
        while path and leaves[0] not in path[-1][0]:
            path.pop()
        _, had_signs, had_flips, late = path[-1] if path else (leaves, 0, 0, 0)
        signs, flips = (
            reduce(and_, (strings[k].signs for k in leaves)),
            reduce(and_, (strings[k].flips for k in leaves)),
        )
        late += ((signs ^ had_signs) & had_flips).bit_count()  # a Z that comes after its X has the opposite sign
        phase = weights[leaves[0]] * strings[leaves[0]].phase * (-1) ** late if len(leaves) == 1 else 1
        _paulis(b, signs ^ had_signs, flips ^ had_flips, phase, when)
        path.append((leaves, signs, flips, late))

    _iterate(b, wires, range(len(strings)), root, visit)
