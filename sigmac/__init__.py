"""sigmac: a compiler from discretised PDEs to quantum circuits.

The names below are the public API, and docs/api.md describes them. Every submodule is internal.
"""

from sigmac.circuits.costs import Cost, InversionCost
from sigmac.diagnostics import Diagnostic, LimitError, SigmacError
from sigmac.loading import from_matrix, load, loads
from sigmac.problem import Problem
from sigmac.programs import BlockEncoding, Member, Program, ProgramSet
from sigmac.solve.solution import Solution
from sigmac.starters import example, examples
from sigmac.sweeps import Sweep, sweep
from sigmac.terms.termlist import Term, TermList
from sigmac.verify.check import Verification

__version__ = "0.1.0"

__all__ = [
    "BlockEncoding",
    "Cost",
    "Diagnostic",
    "InversionCost",
    "LimitError",
    "Member",
    "Problem",
    "Program",
    "ProgramSet",
    "SigmacError",
    "Solution",
    "Sweep",
    "Term",
    "TermList",
    "Verification",
    "example",
    "examples",
    "from_matrix",
    "load",
    "loads",
    "sweep",
]
