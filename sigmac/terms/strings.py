"""Kronecker products of Sigma and Pauli letters."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIGMA_LETTERS = "0+-1"  # indexed by 2 × row bit + column bit

_LATEX = {
    "I": "I", "X": "X", "Y": "Y", "Z": "Z",
    "+": r"\sigma_+", "-": r"\sigma_-", "0": r"\sigma_+\sigma_-", "1": r"\sigma_-\sigma_+",
}  # fmt: skip


@dataclass(frozen=True)
class String:
    """A string as what it does to a basis state: test some bits, take a phase, flip some bits.

    Each field but `phase` is a mask over the qubits. The test passes where `index & tested == wanted`.
    """

    tested: int
    wanted: int
    signs: int
    flips: int
    phase: complex

    @classmethod
    def parse(cls, label: str) -> "String":
        def mask(letters: str) -> int:
            return sum(1 << k for k, letter in enumerate(reversed(label)) if letter in letters)

        return cls(mask("+-01"), mask("+1"), mask("YZ"), mask("XY+-"), (1, 1j, -1, -1j)[label.count("Y") % 4])


def entry_label(row: int, column: int, qubits: int) -> str:
    """The Sigma string of |row⟩⟨column|."""
    return "".join(SIGMA_LETTERS[2 * (row >> k & 1) + (column >> k & 1)] for k in reversed(range(qubits)))


def bulk_labels(high: NDArray[Any], low: NDArray[Any], qubits: int, letters: str, idle: Any = 0) -> list[str]:
    """Many labels at once: qubit k of each is `letters[2 × bit k of high + bit k of low]`, or I where `idle` has it."""
    codes = np.frombuffer(f"{letters}IIII".encode(), np.uint8)
    table = np.empty((len(high), qubits), np.uint8)
    for k in range(qubits):
        table[:, qubits - 1 - k] = codes[4 * (idle >> k & 1) + 2 * (high >> k & 1) + (low >> k & 1)]
    text = table.tobytes().decode()
    return [text[start : start + qubits] for start in range(0, len(text), qubits)]


def latex_label(label: str) -> str:
    runs = [(_LATEX[letter], len(list(run))) for letter, run in groupby(label)]
    powers = [f if k == 1 else (f if len(f) == 1 else f"({f})") + rf"^{{\otimes {k}}}" for f, k in runs]
    return r" \otimes ".join(powers)
