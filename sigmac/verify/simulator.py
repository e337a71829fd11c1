"""Runs many basis states through a circuit at once, keeping only the amplitudes that are not zero."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigmac import limits
from sigmac.circuits.circuit import Circuit
from sigmac.circuits.steps import Step, steps_of
from sigmac.diagnostics import LimitError

Array = NDArray[Any]

_NEGLIGIBLE = 1e-14
_CROWDED = 50_000


class States:
    """`bits[q, s]` is qubit q of state s, which grew from `columns[origin[s]]` to `amplitudes[0, s]`.

    While gates keep acting on one qubit it stays open: its bit is left at 0 and `amplitudes` has a row for each of
    its values. States are matched, when a qubit opens, by a 64-bit hash that is linear in the bits.
    """

    def __init__(self, qubits: int, columns: Sequence[int]) -> None:
        salts = np.random.default_rng(0).integers(0, 1 << 64, qubits + len(columns), np.uint64)
        self.bits = np.array([[column >> q & 1 for column in columns] for q in range(qubits)], bool)
        self.origin, self.amplitudes = np.arange(len(columns)), np.ones((1, len(columns)), complex)
        self._salts, self._hashes = salts[:qubits], salts[qubits:]
        self._open: int | None = None

    def run(self, steps: Sequence[Step], flags: Collection[int] = ()) -> States:
        """If the states grow crowded, drop those in which one of `flags` is set and no later gate can clear it."""
        last = {step.target: k for k, step in enumerate(steps)}
        for k, step in enumerate(steps):
            self._apply(step)
            if len(self.origin) > _CROWDED and self._open == step.target:
                settled = [flag for flag in flags if last.get(flag, -1) < k]
                self._keep(np.flatnonzero(~self.bits[settled].any(axis=0)))
                if len(self.origin) > limits.SIMULATED_STATES:
                    spread = f"a column spreads over more than {limits.SIMULATED_STATES:,} states"
                    raise LimitError(f"the simulation is too large: {spread}")
        self._close()
        return self

    def indices(self, qubits: range, states: Array) -> list[int]:
        packed = np.packbits(self.bits[qubits.start : qubits.stop, states], axis=0, bitorder="little")
        return [int.from_bytes(column.tobytes(), "little") for column in packed.T]

    def _apply(self, step: Step) -> None:
        (a, b, c, d), target, controls = step
        if any(qubit == self._open for qubit, _ in controls):
            self._close()
        if target is not None and target != self._open and a and b:
            self._close()
            self._open_up(target)
        mask: Any = np.True_
        for qubit, value in controls:
            mask = mask & (self.bits[qubit] if value else ~self.bits[qubit])
        if target is None:
            self.amplitudes *= np.where(mask, a, 1)
        elif target == self._open:
            turned = np.array([[a, b], [c, d]]) @ self.amplitudes
            self.amplitudes = np.where(mask, turned, self.amplitudes) if controls else turned
        else:
            if (a or c, d or b) != (1, 1):
                self.amplitudes *= np.where(mask, np.where(self.bits[target], d or b, a or c), 1)
            if not a:
                self.bits[target] ^= mask
                self._hashes = self._hashes ^ self._salts[target] * mask

    def _open_up(self, qubit: int) -> None:
        values, old = self.bits[qubit].astype(np.intp), self.amplitudes[0]
        self.bits[qubit] = False
        self._hashes = self._hashes ^ self._salts[qubit] * values.astype(np.uint64)
        places = np.arange(len(old))
        if 0 < values.sum() < len(values):
            _, first, places = np.unique(self._hashes, return_index=True, return_inverse=True)
            self._keep(first)
        self.amplitudes = np.zeros((2, len(self.origin)), complex)
        self.amplitudes[values, places] = old
        self._open = qubit

    def _close(self) -> None:
        if self._open is not None:
            alive = abs(self.amplitudes) > _NEGLIGIBLE
            states, values = np.nonzero(alive.T)
            amplitudes = self.amplitudes[values, states]
            if not (alive[0] ^ alive[1]).all():
                self._keep(states)
            self.bits[self._open], self.amplitudes = values, amplitudes[None]
            self._hashes = self._hashes ^ self._salts[self._open] * values.astype(np.uint64)
            self._open = None

    def _keep(self, states: Array) -> None:
        self.bits, self.amplitudes = self.bits.take(states, axis=1), self.amplitudes.take(states, axis=1)
        self.origin, self._hashes = self.origin[states], self._hashes[states]


def isometry(circuit: Circuit, columns: int) -> Any:
    """A circuit's first columns as a sparse matrix. The block's rows come first, then whichever others are reached."""
    from scipy import sparse

    states, size = States(circuit.qubits, range(columns)).run(steps_of(circuit)), 1 << circuit.widths[0]
    row = dict(zip(range(size), range(size)))
    rows = [
        row.setdefault(index, len(row))
        for index in states.indices(range(circuit.qubits), np.arange(len(states.origin)))
    ]
    return sparse.csr_array((states.amplitudes[0], (rows, states.origin)), shape=(len(row), columns))
