"""One adder for each register serves every branch that shifts it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sigmac.backends.lines import Lines
from sigmac.backends.weights import Weigher, flag_angles
from sigmac.circuits.arithmetic import Overflow, add, transpose, transpose_each
from sigmac.circuits.builder import Builder
from sigmac.terms.bits import Bit
from sigmac.terms.things import Branch, Thing


class Shifter:
    """Going down is going up with all bits inverted, so the direction qubit is XORed on before the adder and after.

    The adder's last carry is the test for the end of the grid. It can flag the row, weigh it, or flip the direction
    before the second XOR, which leaves the index where it was: a mirror.
    """

    def __init__(self, r: int, branches: Sequence[tuple[Thing, Branch]], lines: Lines) -> None:
        frame = branches[0][0].frame
        self.register = frame.registers[r]
        offsets = {k: branch.offsets[r] for k, (_, branch) in enumerate(branches) if branch.offsets[r]}
        self.ends = {k: branches[k][1].overflow[r] for k in offsets}
        reach = max(map(abs, offsets.values()))

        def having(test: Callable[[int], object]) -> set[int]:
            return {k for k, offset in offsets.items() if test(offset)}

        digits = {j: {k for k, offset in offsets.items() if abs(offset) >> j & 1} for j in range(reach.bit_length())}
        self._addend = {j: lines.enabling(on) for j, on in digits.items() if on}
        self._alone = {j for j, on in digits.items() if not any(on & digits[i] for i in range(j))}
        self._down = lines.direction(having(lambda offset: offset < 0), having(lambda offset: offset > 0))
        mirroring = [branch for thing, branch in branches if r in thing.mirrors]
        self._mirror = bool(mirroring)
        top = self.register.size - 1
        turns_early = top + 1 < self.register.capacity and any(
            b.offsets[r] > 0 and b.profile.row(r, top).peak for b in mirroring
        )
        self._top = lines.enabling(having(lambda offset: abs(offset) == 1)) if turns_early else None
        self._wraps = [  # for each j, whether a branch goes down, and up, by more than that
            [lines.enabling({k for k, offset in offsets.items() if sign * offset > j}) for sign in (-1, 1)]
            for j in range(reach if r in frame.rings else 0)
        ]

    def write(
        self, b: Builder, wires: Sequence[int], weigher: Weigher, patterns: dict[int, int], flag: Callable[[], int]
    ) -> None:
        """Take each row to its column."""
        size, capacity = self.register.size, self.register.capacity
        if self._top and self._down.literal:  # the last point, going up, becomes the first spare one, going down
            transpose(b, [*wires, self._down.literal[0]], size - 1, size | capacity, self._top)
        downs, ups = (  # a ring is the binary shift with j and size + j exchanged
            [(j, (size + j) % capacity, wrap[way]) for j, wrap in enumerate(self._wraps) if wrap[way].cubes]
            for way in (0, 1)
        )
        low = (len(self._wraps) - 1).bit_length()
        low += (size >> low != size + len(self._wraps) - 1 >> low) * 2  # two more bits often make it one group
        transpose_each(b, wires, downs, low)
        overflow = self._overflow(b, weigher, patterns, flag)
        inverted = wires[min(self._addend) : None if overflow else -1]
        b.fan_out(inverted, self._down)
        add(b, wires, self._addend, self._alone, overflow)
        b.fan_out(inverted, self._down)
        transpose_each(b, wires, ups[::-1], low)

    def _overflow(
        self, b: Builder, weigher: Weigher, patterns: dict[int, int], flag: Callable[[], int]
    ) -> Overflow | None:
        distinct = set(self.ends.values())
        if distinct == {1} and not self._mirror:
            return None

        def apply(carry: Bit) -> None:
            weight = next(iter(distinct))
            if len(distinct) > 1 or weight.imag:
                own = {pattern: self.ends[branch] for pattern, branch in patterns.items() if branch in self.ends}
                weigher.rotate(
                    flag, flag_angles(np.array([[1, end] for end in own.values()], complex)), [carry], list(own)
                )
            elif weight == -1:
                b.phase(math.pi, carry)
            elif weight != 1:  # the top-left entry of RY(−a)·X·RY(a) is sin a
                angle = math.asin(max(-1.0, min(1.0, weight.real)))
                b.gate("ry", flag(), angle=angle)
                b.flip(flag(), carry)
                b.gate("ry", flag(), angle=-angle)
            if self._mirror and self._down.literal:
                b.flip(self._down.literal[0], carry)

        return Overflow(apply, flag() if distinct == {0} and not self._mirror else None)
