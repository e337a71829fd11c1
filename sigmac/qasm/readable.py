"""The `readable` target's body: a `gate` for each block, and multi-controlled X's with modifiers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from sigmac.circuits.circuit import Block, Circuit, Gate, MultiX, Op, adjoint, gates
from sigmac.qasm.layout import Section, identifier, unique

Statement = Callable[[Gate, Mapping[int, str], Mapping[str, str]], str]


def readable_body(
    circuit: Circuit, layout: Sequence[Section], names: Mapping[int, str], statement: Statement
) -> list[str]:
    formal = {qubit: f"{section.identifier}_{k}" for section in layout for k, qubit in enumerate(section.qubits)}
    taken = {*formal.values(), *(section.identifier for section in layout), *circuit.inputs}
    definitions: list[str] = []
    defined: dict[int, tuple[str, list[int]]] = {}

    def define(block: Block) -> tuple[str, list[int]]:
        if id(block.body) not in defined:
            body, qubits = lines(block.body, formal), sorted(_qubits(block.body))
            defined[id(block.body)] = unique(identifier(block.name), taken), qubits
            head = f"gate {defined[id(block.body)][0]} {', '.join(formal[qubit] for qubit in qubits)} {{"
            definitions.extend(["", head, *(f"  {line}" for line in body), "}"])
        return defined[id(block.body)]

    def lines(ops: Sequence[Op], wires: Mapping[int, str]) -> list[str]:
        out = []
        for op in ops:
            if isinstance(op, Gate):
                out += [statement(op, wires, {})] * bool(op.angle or op.name not in ("ry", "rz", "p"))
            elif isinstance(op, MultiX):
                controls = sorted(op.controls, key=lambda literal: -literal[1])
                runs = [
                    ("ctrl" if value else "negctrl", len(list(run))) for value, run in groupby(v for _, v in controls)
                ]
                modifiers = "".join(f"{word}({count}) @ " if count > 1 else f"{word} @ " for word, count in runs)
                out.append(f"{modifiers}x {', '.join(wires[q] for q in (*(q for q, _ in controls), op.target))};")
            elif not _qubits(op.body) or (circuit.inputs and any(gate.parameter for gate in gates(op.body))):
                # Inlined: Qiskit binds a gate's parameters in alphabetical order, and a gate needs a qubit.
                out += [f"// {identifier(op.name)}", *lines(adjoint(op.body) if op.inverse else op.body, wires)]
            else:
                name, qubits = define(op)
                out.append(f"{'inv @ ' * op.inverse}{name} {', '.join(wires[qubit] for qubit in qubits)};")
        return out

    main = lines(circuit.ops, names)
    return [*definitions, "", *main]


def _qubits(ops: Sequence[Op]) -> set[int]:
    found: set[int] = set()
    for op in ops:
        if isinstance(op, MultiX):
            found |= {op.target, *(qubit for qubit, _ in op.controls)}
        else:
            found |= set(op.qubits) if isinstance(op, Gate) else _qubits(op.body)
    return found
