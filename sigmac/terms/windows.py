"""Which tests of a register tell the cells of a profile apart most cheaply."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

CX_PER_TESTED_BIT = 6  # one AND and its inverse


@dataclass(frozen=True)
class Window:
    """The aligned block of 2^`width` indices from `start`, in cells of 2^`grain`.

    One ladder on the bits above `width` says whether an index is below, in or above the block, and the bits from
    `grain` to `width` say which cell it is in. With `width` None the block is empty: a plain comparison with `start`.
    """

    start: int
    width: int | None = None
    grain: int = 0

    @property
    def stop(self) -> int:
        return self.start if self.width is None else self.start + (1 << self.width)


def plan_windows(cuts: Sequence[int], qubits: int, per_cell: int) -> tuple[int, list[Window]]:
    """Disjoint windows that cover the non-zero `cuts`, and about how many CX they cost at `per_cell` a cell."""
    if not cuts:
        return 0, []
    if len(cuts) == 1:
        return CX_PER_TESTED_BIT * (qubits - 1 - _trailing_zeros(cuts[0])) + 2 * per_cell, [Window(cuts[0])]
    width = (cuts[0] ^ (cuts[-1] - 1)).bit_length()
    start = cuts[0] >> width << width
    grain = min(map(_trailing_zeros, cuts))
    width = max(width, grain)
    whole = (CX_PER_TESTED_BIT + 1) * (qubits - width) + (per_cell << (width - grain + (width < qubits)))
    if whole > 4 * per_cell * len(cuts):
        middle = min(max(bisect_right(cuts, start + (1 << width) // 2), 1), len(cuts) - 1)
        (low_cost, low), (high_cost, high) = (plan_windows(c, qubits, per_cell) for c in (cuts[:middle], cuts[middle:]))
        if low_cost + high_cost < whole and low[-1].stop <= high[0].start:
            return low_cost + high_cost, low + high
    return whole, [Window(start, width, grain)]


def _trailing_zeros(value: int) -> int:
    return (value & -value).bit_length() - 1
