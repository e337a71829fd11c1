"""A measurement-free OpenQASM program as a list of steps, with its gate definitions and modifiers worked out."""

from __future__ import annotations

import contextlib
import inspect
import io
import itertools
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from sigmac import limits
from sigmac.circuits.steps import ONE_QUBIT, Step, X, general, phase_step
from sigmac.diagnostics import LimitError, SigmacError, Source, Span, nearest

Scope = Mapping[str, Any]

_ALIASES = {
    "U": "u3", "u": "u3", "u1": "p", "phase": "p", "phaseshift": "p", "i": "id", "si": "sdg", "ti": "tdg",
    "CX": "cx", "cnot": "cx", "ccnot": "ccx", "cphase": "cp", "cu1": "cp",
}  # fmt: skip
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_FUNCTIONS = {
    name: getattr(math, name.replace("arc", "a"))
    for name in ("sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log", "sqrt")
}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "%": operator.mod,
}
_FLAT_GATE = re.compile(r"(\w+)(?:\((-?\d+\.\d+(?:e[-+]?\d+)?)\))? (q\[\d{1,9}\](?:, q\[\d{1,9}\])*);")
_FLAT_HEAD = re.compile(
    r'OPENQASM [23]\.0;|include "(?:stdgates|qelib1)\.inc";|(?:qubit\[(\d{1,6})\] q|qreg q\[(\d{1,6})\]);'
)


@dataclass(frozen=True)
class Unitary:
    """Qubits are numbered in the order of their declaration. `header` holds the `// key = value` comments."""

    qubits: int
    steps: Sequence[Step]
    header: Mapping[str, str]


def read(source: Source) -> Unitary:
    header = dict(reversed(re.findall(r"(?m)^// *(\w+) *= *(.*?) *$", source.text)))
    try:
        return Unitary(*(_read_flat(source.text) or _Reader(source).program()), header)
    except RecursionError:
        raise LimitError(f"the nesting in {source.name} is too large") from None


@cache
def _standard(name: str) -> tuple[int, int, Callable[..., list[Step]]] | None:
    """A built-in gate's number of angles and of qubits, and its steps on qubits 0, 1, ..."""
    name = _ALIASES.get(name, name)
    if name in ("swap", "cswap"):
        a, extra = len(name) - 4, ((0, 1),) * (name == "cswap")
        return (
            0,
            a + 2,
            lambda: [Step(X, a, ((a + 1, 1),)), Step(X, a + 1, (*extra, (a, 1))), Step(X, a, ((a + 1, 1),))],
        )
    controls = len(name) - len(name.lstrip("c"))
    make = general if name == "cu" else ONE_QUBIT.get(name[controls:])
    if make is None or controls > 2:
        return None
    cube = tuple((k, 1) for k in range(controls))
    return len(inspect.signature(make).parameters), controls + 1, lambda *angles: [Step(make(*angles), controls, cube)]


def _on(steps: Sequence[Step], qubits: Sequence[int]) -> list[Step]:
    return [Step(m, None if t is None else qubits[t], tuple((qubits[q], v) for q, v in cube)) for m, t, cube in steps]


def _read_flat(text: str) -> tuple[int, list[Step]] | None:
    """The flat form alone, a hundred times faster than the reference parser. None for anything else."""
    width, steps = 0, list[Step]()
    for line in text.split("\n"):
        if not line or line.startswith("//"):
            continue
        if (head := _FLAT_HEAD.fullmatch(line)) and not (head.lastindex and width):
            width = int(head[head.lastindex]) if head.lastindex else width
            continue
        if not (match := _FLAT_GATE.fullmatch(line)) or not (gate := _standard(match[1])):
            return None
        angles, qubits = [float(match[2])] if match[2] else [], [int(q[2:-1]) for q in match[3].split(", ")]
        if (
            gate[:2] != (len(angles), len(qubits))
            or len(set(qubits)) < len(qubits)
            or max(qubits) >= width
            or not all(map(math.isfinite, angles))
        ):
            return None
        steps += _on(gate[2](*angles), qubits)
    return width, steps


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.width = source, 0
        self._starts = [0, *itertools.accumulate(len(line) + 1 for line in source.text.split("\n"))]
        self._definitions: dict[str, Any] = {}
        self._globals: dict[str, Any] = dict(_CONSTANTS)
        self._work = 0

    def program(self) -> tuple[int, list[Step]]:
        import openqasm3

        try:
            with contextlib.redirect_stderr(io.StringIO()):
                tree = openqasm3.parse(self.source.text)
        except (openqasm3.parser.QASM3ParsingError, ValueError) as error:
            cause = error.__cause__
            token = getattr(cause.args[0] if cause and cause.args else None, "offendingToken", None)
            place = re.match(r"L(\d+):C(\d+): (.*)", str(error))
            line, column = (int(place[1]), int(place[2])) if place else (token.line, token.column) if token else (1, 0)
            raise SigmacError(
                f"this is not valid OpenQASM{f': {place[3]}' if place else ''}", self._span(line, column)
            ) from None
        steps = self._block(tree.statements, self._globals)
        return self.width, steps

    def _span(self, line: int, column: int) -> Span:
        start = min(self._starts[min(line, len(self._starts)) - 1] + column, len(self.source.text))
        return Span(self.source, start, start + 1)

    def _block(self, statements: Sequence[Any], scope: dict[str, Any]) -> list[Step]:
        steps = []
        for node in statements:
            at = self._span(node.span.start_line, node.span.start_column)
            try:
                steps += self._statement(node, scope)
            except (ArithmeticError, ValueError, TypeError) as error:
                raise SigmacError(str(error), at) from None
        return steps

    def _spend(self, count: int) -> None:
        self._work += count
        if self._work > limits.PROGRAM_GATES:
            raise LimitError(f"{self.source.name} is too large: the limit is {limits.PROGRAM_GATES:,} gates")

    def _statement(self, node: Any, scope: dict[str, Any]) -> list[Step]:
        kind = type(node).__name__
        self._spend(8)
        if kind == "QubitDeclaration":
            size = operator.index(self._value(node.size, scope)) if node.size else 1
            self._spend(size)
            scope[node.qubit.name] = list(range(self.width, self.width + size)) if node.size else (self.width,)
            self.width += size
        elif kind == "QuantumGateDefinition":
            self._definitions[node.name.name] = node
        elif kind == "ConstantDeclaration":
            number = self._value(node.init_expression, scope)
            scope[node.identifier.name] = number if "int" in type(node.type).__name__.lower() else float(number)
        elif kind == "ForInLoop":
            rounds = self._indices(node.set_declaration, scope, None)
            return [step for k in rounds for step in self._block(node.block, {**scope, node.identifier.name: k})]
        elif kind in ("QuantumGate", "QuantumPhase"):
            operands = [self._qubits(operand, scope) for operand in node.qubits]
            sizes = {len(qubits) for qubits in operands if isinstance(qubits, list)} or {1}
            if len(sizes) > 1:
                raise ValueError("these registers differ in size")
            calls = ([q[k] if isinstance(q, list) else q[0] for q in operands] for k in range(sizes.pop()))
            return [step for qubits in calls for step in self._call(node, qubits, scope)]
        elif (
            "Measurement" in kind
            or "Reset" in kind
            or "Measurement" in type(getattr(node, "init_expression", 0)).__name__
        ):
            raise ValueError("the program must be a unitary, with no measurement or reset")
        elif kind == "IODeclaration":
            raise ValueError("the program must have its angles written out, with no `input`")
        elif kind not in ("Include", "QuantumBarrier", "ClassicalDeclaration", "Pragma"):
            raise ValueError("sigmac reads gates, gate definitions, constants and for loops, and this is none of them")
        return []

    def _call(self, node: Any, qubits: list[int], scope: Scope) -> list[Step]:
        if len(set(qubits)) < len(qubits):
            raise ValueError("a qubit is used twice in one gate")
        modifiers = [(m.modifier.name, self._value(m.argument, scope) if m.argument else 1) for m in node.modifiers]
        if (count := sum(number for name, number in modifiers if "ctrl" in name)) > len(qubits):
            raise ValueError("there are more controls than qubits")
        values = [int(name == "ctrl") for name, number in modifiers if "ctrl" in name for _ in range(number)]
        steps = self._plain(node, qubits[count:], scope)
        for name, number in reversed(modifiers):
            if name in ("inv", "pow"):
                steps = self._power(steps, -1 if name == "inv" else number)
        self._spend(len(steps) * bool(values))
        return [step._replace(controls=(*zip(qubits, values), *step.controls)) for step in steps] if values else steps

    def _plain(self, node: Any, qubits: list[int], scope: Scope) -> list[Step]:
        if type(node).__name__ == "QuantumPhase":
            return [phase_step(self._value(node.argument, scope))]
        name, angles = node.name.name, [float(self._value(argument, scope)) for argument in node.arguments]
        definition, standard = self._definitions.get(name), _standard(name)
        if not (definition or standard):
            raise ValueError(
                f"unknown gate '{name}'; {nearest(name, [*ONE_QUBIT, *self._definitions, 'cx']) or 'define it first'}"
            )
        wanted = (len(definition.arguments), len(definition.qubits)) if definition else standard and standard[:2]
        if wanted and wanted != (len(angles), len(qubits)):
            raise ValueError(f"{name} takes {wanted[0]} angle(s) and {wanted[1]} qubit(s)")
        if not definition and standard:
            return _on(standard[2](*angles), qubits)
        assert definition
        formals = [formal.name for formal in definition.arguments + definition.qubits]
        local = dict(zip(formals, [*angles, *((q,) for q in qubits)]))
        return self._block(definition.body, {**self._globals, **local})

    def _power(self, steps: list[Step], exponent: float) -> list[Step]:
        if exponent == int(exponent):
            self._spend(len(steps) * abs(int(exponent)))
            return (steps if exponent > 0 else [step.inverse() for step in reversed(steps)]) * abs(int(exponent))
        if len(steps) != 1:
            raise ValueError("a fractional power is read only on a built-in gate")
        values, vectors = np.linalg.eig(np.array(steps[0].matrix, complex).reshape(2, 2))
        angles = np.where(np.angle(values) < 1e-12 - math.pi, math.pi, np.angle(values))
        a, b, c, d = (vectors @ np.diag(np.exp(1j * exponent * angles)) @ np.linalg.inv(vectors)).ravel().tolist()
        return [steps[0]._replace(matrix=(a, b, c, d))]

    def _qubits(self, node: Any, scope: Scope) -> Sequence[int]:
        """A list for a register or a slice, over which a gate is repeated; a tuple for one qubit."""
        indexed = type(node).__name__ == "IndexedIdentifier"
        name = node.name.name if indexed else node.name
        if not isinstance(qubits := scope.get(name), list | tuple):
            raise ValueError(f"unknown qubit '{name}'")
        for index in node.indices if indexed else ():
            index = index[0] if isinstance(index, list) else index
            several = type(index).__name__ in ("RangeDefinition", "DiscreteSet")
            places = self._indices(index, scope, len(qubits)) if several else [self._value(index, scope)]
            if not all(-len(qubits) <= k < len(qubits) for k in places):
                raise ValueError(f"this index is outside '{name}', which has {len(qubits)} qubit(s)")
            qubits = [qubits[k] for k in places] if several else (qubits[places[0]],)
        return qubits

    def _indices(self, node: Any, scope: Scope, size: int | None) -> Sequence[int]:
        if type(node).__name__ == "DiscreteSet":
            return [self._value(item, scope) for item in node.values]
        if type(node).__name__ != "RangeDefinition":
            raise ValueError("expected a range or a set")
        start, end, step = (
            self._value(part, scope) if part else default
            for part, default in ((node.start, 0), (node.end, -1), (node.step, 1))
        )
        start, end = (k + size if size and k < 0 else k for k in (start, end))
        self._spend(abs(end - start) // abs(step))
        return range(start, end + (1 if step > 0 else -1), step)

    def _value(self, node: Any, scope: Scope) -> Any:
        kind = type(node).__name__
        if kind in ("IntegerLiteral", "FloatLiteral"):
            result = node.value
        elif kind == "Identifier" and isinstance(scope.get(node.name), int | float):
            result = scope[node.name]
        elif kind == "UnaryExpression" and node.op.name == "-":
            result = -self._value(node.expression, scope)
        elif kind == "FunctionCall" and node.name.name in _FUNCTIONS:
            result = _FUNCTIONS[node.name.name](*(self._value(argument, scope) for argument in node.arguments))
        elif kind == "BinaryExpression" and node.op.name in _OPERATORS:
            left, right = self._value(node.lhs, scope), self._value(node.rhs, scope)
            result = _OPERATORS[node.op.name](left, right)
            if isinstance(left, int) and isinstance(right, int):
                if node.op.name == "/" and left % right:
                    raise ValueError(f"{left}/{right} is integer division in some importers; write {left}.0/{right}")
                result = int(result) if result == int(result) else result
        else:
            raise ValueError(
                f"unknown constant '{node.name}'" if kind == "Identifier" else "sigmac cannot work out this expression"
            )
        if not math.isfinite(result):
            raise ValueError("this number is not finite")
        return result
