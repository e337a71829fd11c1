"""Random second-order problems, each as source text beside its system, which NumPy builds on arrays with ghosts."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

COEFFICIENTS = {
    "1": lambda t, x: 1 + 0 * x,
    "-2.5": lambda t, x: -2.5 + 0 * x,
    "(1 + 2j)": lambda t, x: 1 + 2j + 0 * x,
    "(1 + X^2)": lambda t, x: 1 + x**2,
    "(X - T)": lambda t, x: x - t,
    "where(X < 0.61, 1, 4)": lambda t, x: np.where(x < 0.61, 1, 4),
    "(2 + sin(3*X + T))": lambda t, x: 2 + np.sin(3 * x + t),
    "exp(-X)": lambda t, x: np.exp(-x),
    "1/(3 + X^2)": lambda t, x: 1 / (3 + x**2),
}
ENDS = [(1, 0), (0, 1), (2, 1), (1j, 0.5)]  # a·u + b·dn(u)
THETA = {"forward_euler": 0, "crank_nicolson": 0.5, "backward_euler": 1, "bdf2": 1}


@dataclass
class Axis:
    name: str
    kind: str
    size: int
    ends: dict  # (field, side) -> (a, b, data)

    @property
    def step(self):
        return 2 / (self.size + (self.kind == "nodes"))

    def points(self, shift=0.0):
        x = (np.arange(self.size) + shift + {"nodes": 1, "cells": 0.5, "periodic": 0}[self.kind]) * self.step
        return x % 2 if self.kind == "periodic" else x

    def with_ghosts(self, u, k, field):
        u = np.moveaxis(u, k, 0)
        ghosts = [u[-1], u[0]]
        for side, edge in enumerate([u[0], u[-1]] if self.kind != "periodic" else []):
            a, b, data = self.ends[field, side]
            outward = (data - a * edge) / (b + a * self.step * (1 if self.kind == "nodes" else 0.5))
            ghosts[side] = edge + outward * self.step
        return np.moveaxis(np.concatenate([[ghosts[0]], u, [ghosts[1]]]), 0, k)


@dataclass(repr=False)
class Case:
    axes: list
    equations: list  # for each field: (coefficient, operator, field, axis) terms
    levels: int
    scheme: str

    def __repr__(self):
        return self.text

    @property
    def text(self):
        names = "uv"[: len(self.equations)]
        lines = [f"axis {a.name} in [0, 2] {a.kind} {a.size}" for a in self.axes] + [f"field {', '.join(names)}"]
        for own, terms in zip(names, self.equations):
            parts = []
            for coefficient, operator, field, k in terms:
                x, u = self.axes[k].name, names[field]
                c = coefficient.replace("X", x).replace("T", "t" if self.levels else "0")
                forms = {
                    "value": f"{c} * {u}", "first": f"{c} * d{x}({u})", "second": f"{c} * d{x}{x}({u})",
                    "upwind": f"{c} * ({u} - {u}[{x}-1])", "flux": f"d{x}({c} * d{x}({u}))", "mixed": f"{c} * dxy({u})",
                }  # fmt: skip
                parts.append(forms[operator])
            lines.append(f"equation {f'dt({own})' if self.levels else '0'} = {' + '.join(parts)} + x")
            lines += [f"initial {own} = cos(x)"] * bool(self.levels)
        lines += [f"time t in [0, 0.5] levels {self.levels} {self.scheme}"] * bool(self.levels)
        for axis in self.axes:
            for (field, side), (a, b, data) in axis.ends.items():
                lines.append(
                    f"boundary {axis.name}.{('lo', 'hi')[side]}: {a}*{names[field]} + {b}*dn({names[field]}) = {data}"
                )
        return "\n".join(lines)

    @property
    def shape(self):
        return (self.levels or 1, len(self.equations), *(axis.size for axis in self.axes))

    def real_indices(self):
        padded = [1 << (size - 1).bit_length() for size in self.shape]
        return np.ravel_multi_index(np.indices(self.shape), padded).ravel()

    def system(self):
        size = int(np.prod(self.shape[1:]))

        def affine(t):
            known = self._rate(np.zeros(size), t)
            return np.column_stack([self._rate(unit, t) - known for unit in np.eye(size)]), known

        if not self.levels:
            operator, known = affine(0)
            return -operator, known
        step, theta, eye = 0.5 / (self.levels - 1), THETA[self.scheme], np.eye(size)
        matrix, rhs = np.zeros((self.levels, size, self.levels, size), complex), np.zeros((self.levels, size), complex)
        matrix[0, :, 0], rhs[0] = eye, np.broadcast_to(np.cos(self._along(0)), self.shape[1:]).ravel()
        for k in range(1, self.levels):
            (now, forcing), (before, earlier) = affine(k * step), affine((k - 1) * step)
            if self.scheme == "bdf2" and k > 1:
                matrix[k, :, k], matrix[k, :, k - 1], matrix[k, :, k - 2] = (
                    eye - 2 / 3 * step * now,
                    -4 / 3 * eye,
                    eye / 3,
                )
                rhs[k] = 2 / 3 * step * forcing
            else:
                matrix[k, :, k], matrix[k, :, k - 1] = eye - step * theta * now, -eye - step * (1 - theta) * before
                rhs[k] = step * (theta * forcing + (1 - theta) * earlier)
        return matrix.reshape(rhs.size, rhs.size), rhs.ravel()

    def _along(self, k, shift=0.0):
        return self.axes[k].points(shift).reshape([-1 if j == k else 1 for j in range(len(self.axes))])

    def _rate(self, flat, t):
        wide = []
        for field, u in enumerate(flat.reshape(self.shape[1:])):
            for k in reversed(range(len(self.axes))):
                u = self.axes[k].with_ghosts(u, k, field)
            wide.append(u)

        def read(field, moves):
            return wide[field][
                tuple(slice(1 + moves.get(k, 0), 1 + moves.get(k, 0) + a.size) for k, a in enumerate(self.axes))
            ]

        out = np.zeros(self.shape[1:], complex) + self._along(0)
        for row, terms in enumerate(self.equations):
            for coefficient, operator, field, k in terms:
                (down, here, up), h = (read(field, {k: move}) for move in (-1, 0, 1)), self.axes[k].step
                left, c, right = (COEFFICIENTS[coefficient](t, self._along(k, shift)) for shift in (-0.5, 0, 0.5))
                if operator == "mixed":
                    cross = sum(i * j * read(field, {0: i, 1: j}) for i in (-1, 1) for j in (-1, 1))
                    out[row] += c * cross / (4 * self.axes[0].step * self.axes[1].step)
                    continue
                out[row] += {
                    "value": c * here, "first": c * (up - down) / (2 * h), "second": c * (up - 2 * here + down) / h**2,
                    "upwind": c * (here - down), "flux": (right * (up - here) - left * (here - down)) / h**2,
                }[operator]  # fmt: skip
        return out.ravel()


@st.composite
def problems(draw):
    fields, names = draw(st.integers(1, 2)), draw(st.sampled_from(["x", "x", "xy"]))
    levels = draw(st.sampled_from([0, 0, 2, 3, 4]))
    axes = []
    for name in names:
        kind = draw(st.sampled_from(["nodes", "cells", "periodic"]))
        keys = [(field, side) for field in range(fields) for side in (0, 1)] * (kind != "periodic")
        ends = {key: (*draw(st.sampled_from(ENDS)), draw(st.sampled_from([0, 3]))) for key in keys}
        largest = 16 if len(names) == 1 and not levels else 8 if len(names) == 1 or not levels else 3
        axes.append(Axis(name, kind, draw(st.integers(2, largest)), ends))
    operators = ["second", "value", "first", "upwind", "flux"] + ["mixed"] * (len(axes) == 2)
    term = st.tuples(
        st.sampled_from(list(COEFFICIENTS)),
        st.sampled_from(operators),
        st.integers(0, fields - 1),
        st.integers(0, len(axes) - 1),
    )
    equations = [[("0.37", "value", own, 0), *draw(st.lists(term, min_size=1, max_size=3))] for own in range(fields)]
    return Case(axes, equations, levels, draw(st.sampled_from(list(THETA))))


COEFFICIENTS["0.37"] = lambda t, x: 0.37 + 0 * x  # on every diagonal, so that no matrix is zero
