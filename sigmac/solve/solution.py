"""A solution, how good it is, and its picture."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from sigmac.diagnostics import Diagnostic
from sigmac.files import PathLike
from sigmac.ir.model import Model
from sigmac.ir.tables import Array
from sigmac.plotting import saved
from sigmac.solve.plots import solution_figure


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` and `classical` have the problem's shape, in its true scale and sign.

    `residual` is ‖Au − b‖/‖b‖, and `error` is the relative distance from the classical solution. For a problem with
    `carleman`, `nonlinear` is the solution of the nonlinear semi-discrete equations, where that could be computed,
    and `truncation_error` is the relative distance from it, which includes the time scheme's error.
    """

    method: str
    values: Array
    classical: Array
    residual: float
    error: float
    converged: bool
    details: str
    _model: Model = field(repr=False)
    nonlinear: Array | None = None
    truncation_error: float | None = None
    warnings: tuple[Diagnostic, ...] = ()

    def __str__(self) -> str:
        lines = [f"{self.method}: {self.details}", f"residual {self.residual:.3g}"]
        if self.method != "classical":
            lines[1] += f", error against the classical solution {self.error:.3g}"
        if self.truncation_error is not None:
            lines.append(
                f"difference from the nonlinear equations {self.truncation_error:.3g} (truncation and time stepping)"
            )
        return "\n".join(lines)

    def plot(self, path: PathLike | None = None) -> Any:
        """A Matplotlib figure, also saved if `path` is given."""
        curves = {self.method: self.values, "classical": self.classical}
        if self.nonlinear is not None:
            curves["nonlinear"] = self.nonlinear
        return saved(solution_figure(curves, self._model), path)
