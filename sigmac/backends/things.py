"""PREP and SELECT for a list of things."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence, Set
from functools import cache

import numpy as np

from sigmac import limits
from sigmac.backends.balance import Balance
from sigmac.backends.lines import Lines
from sigmac.backends.shifts import Shifter
from sigmac.backends.weights import Stage, Weigher
from sigmac.circuits.builder import Builder
from sigmac.circuits.circuit import Op, Role, transposed
from sigmac.circuits.multiplexors import apply_phases, rotate
from sigmac.diagnostics import LimitError
from sigmac.terms.bits import TRUE, Bit
from sigmac.terms.factors import Factor
from sigmac.terms.profile import Profile
from sigmac.terms.registers import wires_of
from sigmac.terms.things import Thing, estimated_cx


def encode_things(
    b: Builder, terms: Sequence[tuple[complex, Thing]], control: int | None, balance: Balance | None = None
) -> tuple[list[Op], list[Op], list[Op]]:
    """The gates of PREP, of SELECT, and of the PREP that is undone after it."""
    if (size := estimated_cx([thing for _, thing in terms])) > limits.PROGRAM_GATES:
        raise LimitError(
            f"the circuit is too large: about {size:,} CX, and the limit is {limits.PROGRAM_GATES:,} gates"
        )
    branches = [(thing, branch) for _, thing in terms for branch in thing.branches]
    coeffs = [coeff * branch.share for coeff, thing in terms for branch in thing.branches]
    registers = branches[0][0].frame.registers
    tables = [*balance.columns, *balance.rows] if balance else [[abs(coeff) for coeff, _ in terms]]
    shares = [(k, abs(branch.share)) for k, (_, thing) in enumerate(terms) for branch in thing.branches]
    lines = Lines(b, [[table[k] * share for k, share in shares] for table in tables], control)
    gates = _Gates(b, wires_of(registers))
    users: dict[Factor, set[int]] = defaultdict(set)
    stages: dict[tuple[int, ...], dict[int, Profile]] = defaultdict(dict)
    for k, (_, branch) in enumerate(branches):
        for factor in branch.factors:
            users[factor].add(k)
        for part in branch.profile.factors() if branch.profile.peak else [branch.profile]:
            stages[part.varying][k] = part
    shifters = {
        r: Shifter(r, branches, lines) for r in range(len(registers)) if any(br.offsets[r] for _, br in branches)
    }
    families: dict[Hashable, dict[Factor, Bit]] = defaultdict(dict)
    for factor in sorted(users, key=lambda factor: factor.stage):
        if factor.cx:
            families[factor.family][factor] = lines.enabling(users[factor])
    patterns = lines.patterns()
    weigher = Weigher(b, gates.registers, lines.bits, patterns, gates.phase_flag)

    def write_factors(*, diagonal: bool) -> None:
        for members in families.values():
            if ((first := next(iter(members))).stage == 0) == diagonal:
                with b.block(f"{type(first).__name__.lower()} factor"):
                    first.shared_circuit(gates, members)

    def prepared(first: int) -> list[Op]:
        with b.recording() as ops:
            lines.prepare(gates.registers[balance.place] if balance else (), first)
        return ops

    prep = prepared(0)
    with b.recording() as select:
        with b.recording() as moves:
            write_factors(diagonal=False)
            for r, shifter in shifters.items():
                with b.block(f"shift {registers[r].title}"):
                    shifter.write(b, gates.registers[r], weigher, patterns, gates.shared_flag(shifter.ends.keys()))
        b.ops += transposed(moves)
        write_factors(diagonal=True)
        with b.block("weights"):
            weigher.weigh({varying: Stage(own, gates.shared_flag(own.keys())) for varying, own in stages.items()})
        with b.block("signs"):
            apply_phases(
                b, {pattern: coeffs[k] if k < len(coeffs) else 1 for pattern, k in patterns.items()}, lines.bits
            )
    return prep, select, prepared(len(balance.columns)) if balance else prep


class _Gates:
    """What factors write their circuits with: `sigmac.terms.factors.Gates`, and the pool of flags."""

    def __init__(self, b: Builder, registers: Sequence[range]) -> None:
        self._b, self.registers = b, registers
        self.gate, self.flip, self.phase = b.gate, b.flip, b.phase
        self.phase_flag = cache(lambda: self.flags(1)[0])
        self._users: dict[int, set[int]] = {}

    def wires(self, register: int) -> Sequence[int]:
        return self.registers[register]

    def flags(self, count: int) -> list[int]:
        return self._b.new(Role.FLAG, count)

    def rotate(self, target: int, angles: Sequence[float], *bits: Bit) -> None:
        rotate(self._b, "ry", target, np.array([angles], float), bits)

    def weigh(self, profile: Profile, when: Bit) -> None:
        lines, patterns = ([], {0: 0}) if when == TRUE else ([when], {1: 0, 0: 1})
        weigher = Weigher(self._b, self.registers, lines, patterns, self.phase_flag)
        weigher.weigh({profile.varying: Stage({0: profile}, cache(lambda: self.flags(1)[0]))})

    def shared_flag(self, branches: Set[int]) -> Callable[[], int]:
        """A flag, taken when first needed. Two rotations of one flag would add, so no branch gets one twice."""

        def take() -> int:
            free = [flag for flag, users in self._users.items() if users.isdisjoint(branches)] or self.flags(1)
            self._users.setdefault(free[0], set()).update(branches)
            return free[0]

        return cache(take)
