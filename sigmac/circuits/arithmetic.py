"""Adders, comparators and transpositions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sigmac.circuits.builder import Builder
from sigmac.circuits.circuit import Op, Role, adjoint
from sigmac.circuits.lowering import cx_count
from sigmac.terms.bits import FALSE, TRUE, Bit

_FOURIER_QUBITS = 12  # beyond this a Fourier adder spreads a basis state too widely for `verify`


@dataclass(frozen=True)
class Overflow:
    """What an adder's last carry does. `flag` is set where all it does is flip that qubit."""

    apply: Callable[[Bit], None]
    flag: int | None = None


def add(
    b: Builder, wires: Sequence[int], addend: Mapping[int, Bit], alone: Collection[int], overflow: Overflow | None
) -> None:
    """Add Σ 2^j·addend[j], at 7 CX a qubit. Where a bit in `alone` is set no lower one is, so no carry meets it."""
    if b.spare < len(wires) - min(addend) - (overflow is None):
        for j, when in addend.items():  # the sum overflows at most once
            _frugal_increment(b, wires[j:], when, overflow)
        return

    def ripple(j: int, carry: Bit) -> None:
        if j == len(wires):
            if overflow:
                overflow.apply(carry)
            return
        wire, digit = wires[j], addend.get(j, FALSE)
        if j + 1 == len(wires) and not overflow:
            b.flip(wire, digit ^ carry)
        elif FALSE in (digit, carry):
            with b.scope():
                ripple(j + 1, b.hold((carry ^ digit) & Bit.of(wire)))
            b.flip(wire, carry ^ digit)
        elif j in alone:
            _xor_into(b, carry, digit)
            with b.scope():
                ripple(j + 1, b.hold(carry & Bit.of(wire)))
            b.flip(wire, carry)
            _xor_into(b, carry, digit)
        else:  # majority(x, a, c) = a ⊕ (x ⊕ a)(c ⊕ a)
            b.flip(wire, digit)
            _xor_into(b, carry, digit)
            with b.scope():
                majority = b.hold(carry & Bit.of(wire))
                _xor_into(b, majority, digit)
                ripple(j + 1, majority)
                _xor_into(b, majority, digit)
            _xor_into(b, carry, digit)
            b.flip(wire, carry)

    ripple(min(addend), FALSE)


def _xor_into(b: Builder, bit: Bit, other: Bit) -> None:
    assert bit.literal
    b.flip(bit.literal[0], other)


def _frugal_increment(b: Builder, wires: Sequence[int], when: Bit, overflow: Overflow | None) -> None:
    """With too few work qubits for a ladder: the cheapest of the other ways."""
    ways = [_strided_increment]
    if b.spare > 1:
        ways.append(_blocked_increment)
    if len(wires) <= _FOURIER_QUBITS:
        ways.append(_fourier_increment)
    work, options = b.widths[Role.WORK], list[tuple[list[Op], int]]()
    for way in ways:
        b.widths[Role.WORK] = work
        with b.recording() as ops:
            way(b, wires, when, overflow)
        options.append((ops, b.widths[Role.WORK]))
    ops, b.widths[Role.WORK] = min(options, key=lambda option: cx_count(option[0]))
    b.ops += ops


def _strided_increment(b: Builder, wires: Sequence[int], when: Bit, overflow: Overflow | None) -> None:
    """Hold every so many carries."""
    stride = math.ceil(len(wires) / (b.spare + 1))

    def climb(j: int, carry: Bit) -> None:
        if j == len(wires):
            if overflow:
                overflow.apply(carry)
            return
        with b.scope():
            following = carry & Bit.of(wires[j])
            climb(j + 1, b.hold(following) if (j + 1) % stride == 0 and j + 1 < len(wires) else following)
        b.flip(wires[j], carry)

    climb(0, when)


def _blocked_increment(b: Builder, wires: Sequence[int], when: Bit, overflow: Overflow | None) -> None:
    """Keep one carry a block, and climb each block twice: k work qubits reach k²/2 bits, at 13 CX each."""
    if not 1 < b.spare < len(wires) - 1:
        _strided_increment(b, wires, when, overflow)
        return
    size = int(min(b.spare, len(wires) - b.spare))
    with b.scope():
        (kept,) = b.reserve(1)
        b.flip(kept, when & Bit.equal(wires[:size], -1))
        _blocked_increment(b, wires[size:], Bit.of(kept), overflow)
        _strided_increment(b, wires[:size], when, Overflow(lambda carry: b.flip(kept, carry)))


def _fourier_increment(b: Builder, wires: Sequence[int], when: Bit, overflow: Overflow | None) -> None:
    if overflow and overflow.flag is not None:
        wires = [*wires, overflow.flag]
    elif overflow:
        overflow.apply(when & Bit.equal(wires, -1))
    with b.recording() as transform:
        for j in reversed(range(len(wires))):
            b.gate("h", wires[j])
            for i in range(j):
                b.phase(math.pi / 2 ** (j - i), Bit.equal([wires[i], wires[j]], -1))
    b.ops += transform
    for j, wire in enumerate(wires):
        b.phase(math.pi / 2**j, when & Bit.of(wire))
    b.ops += adjoint(transform)


def at_least(b: Builder, wires: Sequence[int], bound: int) -> Bit:
    """Whether the register holds `bound` or more, for 0 < bound < 2^n. The caller's scope uncomputes it."""
    low = (bound & -bound).bit_length() - 1
    digits = {bound >> j & 1 for j in range(low + 1, len(wires))}
    if digits == {1}:
        return b.hold(Bit.equal(wires[low:], -1))
    if digits == {0}:
        return ~b.hold(Bit.equal(wires[low:], 0))
    result = Bit.of(wires[low])
    for j in range(low + 1, len(wires)):
        result = b.hold(result & Bit.of(wires[j])) if bound >> j & 1 else ~b.hold(~result & Bit.of(wires[j], 0))
    return result


def equal_and_above(b: Builder, wires: Sequence[int], value: int) -> tuple[Bit, Bit]:
    """Whether the register equals `value`, and whether it is greater, from one ladder down from its top bit."""
    if value in (0, (1 << len(wires)) - 1):
        equal = b.hold(Bit.equal(wires, value))
        return equal, FALSE if value else ~equal
    equal, above = TRUE, FALSE
    for j in reversed(range(len(wires))):
        before, equal = equal, b.hold(equal & Bit.of(wires[j], value >> j & 1))
        if not value >> j & 1:
            above = above ^ before ^ equal
    return equal, b.hold(above)


def transpose(b: Builder, wires: Sequence[int], first: int, second: int, when: Bit) -> None:
    """Exchange two basis states."""
    with _aligned(b, wires, first, second) as (pivot, rest):
        b.flip(wires[pivot], when & rest)


def transpose_each(b: Builder, wires: Sequence[int], pairs: Sequence[tuple[int, int, Bit]], low: int) -> None:
    """`transpose` each in turn. Neighbours that agree above the `low` bits share the test of those."""
    for (top, other), group in itertools.groupby(pairs, key=lambda pair: (pair[0] >> low, pair[1] >> low)):
        if len(own := list(group)) == 1 or top == other:
            for pair in own:
                transpose(b, wires, *pair)
            continue
        with _aligned(b, wires[low:], top, other) as (pivot, rest), b.scope():
            near, mask = b.hold(rest), (1 << low) - 1
            for first, second, when in own:
                short = [index & mask | (index >> low + pivot & 1) << low for index in (first, second)]
                transpose(b, [*wires[:low], wires[low + pivot]], short[0], short[1], near & when)


@contextmanager
def _aligned(b: Builder, wires: Sequence[int], first: int, second: int) -> Iterator[tuple[int, Bit]]:
    """Inside, the two states differ in one bit alone. Gives its number, and the test of the other bits."""
    pivot, *others = (j for j in range(len(wires)) if (first ^ second) >> j & 1)
    rest = Bit.equal(wires, second if first >> pivot & 1 else first).cubes[0]
    with b.recording() as align:
        b.fan_out([wires[j] for j in others], Bit.of(wires[pivot]))
    b.ops += align
    yield pivot, Bit((rest[:pivot] + rest[pivot + 1 :],))
    b.ops += adjoint(align)
