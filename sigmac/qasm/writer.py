"""The text of a circuit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sigmac.circuits.circuit import ROTATIONS, Circuit, Gate, Role
from sigmac.circuits.lowering import GATE_SETS, with_phase
from sigmac.diagnostics import SigmacError, choose, printable
from sigmac.qasm.layout import Section, sections
from sigmac.qasm.readable import readable_body
from sigmac.qasm.targets import TARGETS, Target
from sigmac.terms.registers import Register

SIGNATURE = "// Written by sigmac."

_ASCII = str.maketrans({"·": "*", "≤": "<=", "≥": ">=", "⟨": "<", "⟩": ">", "†": "^H", "−": "-"})


def write(
    circuit: Circuit, alpha: float, registers: Sequence[Register], comments: Sequence[str], target: str, gate_set: str
) -> str:
    spec = TARGETS[choose(target, TARGETS, "target")]
    choose(gate_set, GATE_SETS, "gate set")
    if circuit.inputs and not spec.input_type:
        able = ", ".join(name for name, other in TARGETS.items() if other.input_type)
        raise SigmacError(
            f"the target {target} cannot take `input` angles", hint=f"bind them with --angles, or choose from {able}"
        )
    if spec.structured and gate_set != "standard":
        able = ", ".join(name for name, other in TARGETS.items() if not other.structured)
        raise SigmacError(
            f"the target {target} keeps its Toffolis whole, so it has no {gate_set} form", hint=f"choose from {able}"
        )
    if spec.structured:
        layout = sections(circuit, registers)
        names = {qubit: f"{section.identifier}[{k}]" for section in layout for k, qubit in enumerate(section.qubits)}
        body = [f"qubit[{len(section.qubits)}] {section.identifier};" for section in layout]
        body += (
            _classical(circuit, spec)
            + readable_body(circuit, layout, names, statement)
            + _measurements(circuit, names, spec)
        )
    else:
        circuit, gates = with_phase(circuit, gate_set, spec.restrictions)
        names, body = _flat_declarations(circuit, spec)
        body += _classical(circuit, spec)
        if spec.idle_gate:
            busy = {qubit for gate in gates for qubit in gate.qubits}
            body += [f"{spec.idle_gate} {name};" for qubit, name in names.items() if qubit not in busy]
        texts = {gate: statement(gate, names, spec.spellings) for gate in set(gates)}
        body += [texts[gate] for gate in gates] + _measurements(circuit, names, spec)
    head = [
        f"alpha = {alpha!r}",
        f"system_qubits = {circuit.widths[Role.SYSTEM]}",
        f"work_qubits = {circuit.widths[Role.WORK]}",
    ]
    head += [*comments, "The first qubit is the least significant bit of the index."]
    head += [_described(section, names) for section in sections(circuit, registers)]
    lines = [
        f"OPENQASM {spec.version}.0;",
        SIGNATURE,
        *map(comment, head),
        *[f'include "{spec.include}";'] * bool(spec.include),
    ]
    return "\n".join([*lines, *body, ""])


def comment(text: str) -> str:
    """One ASCII line, whatever a user's name holds."""
    return "// " + printable(text).translate(_ASCII).encode("ascii", "backslashreplace").decode()


def statement(gate: Gate, names: Mapping[int, str], spellings: Mapping[str, str]) -> str:
    if gate.name == "mark":
        return comment(gate.parameter or "")
    text = spellings.get(gate.name, gate.name)
    if gate.name in ROTATIONS:
        angle = repr(float(gate.angle))
        angle = angle if "." in angle else angle.replace("e", ".0e")
        text += (
            f"({angle if not gate.parameter else gate.parameter if gate.angle == 1 else f'{angle}*{gate.parameter}'})"
        )
    return f"{text} {', '.join([names[qubit] for qubit in gate.qubits])};" if gate.qubits else f"{text};"


def _described(section: Section, names: Mapping[int, str]) -> str:
    first, last = names[section.qubits[0]], names[section.qubits[-1]]
    return f"  {first if first == last else f'{first} to {last}'}: {section.description}"


def _flat_declarations(circuit: Circuit, spec: Target) -> tuple[dict[int, str], list[str]]:
    apart = circuit.measured if spec.whole_register_measure else ()
    groups = {"q": [qubit for qubit in circuit.positions() if qubit not in apart], "m": list(apart)}
    names = {qubit: f"{name}[{k}]" for name, qubits in groups.items() for k, qubit in enumerate(qubits)}
    form = "qubit[{1}] {0};" if spec.version == 3 else "qreg {0}[{1}];"
    return names, [form.format(name, len(qubits)) for name, qubits in groups.items() if qubits]


def _classical(circuit: Circuit, spec: Target) -> list[str]:
    bits = f"bit[{len(circuit.measured)}] c;" if spec.version == 3 else f"creg c[{len(circuit.measured)}];"
    return [f"input {spec.input_type} {name};" for name in circuit.inputs] + [bits] * bool(circuit.measured)


def _measurements(circuit: Circuit, names: Mapping[int, str], spec: Target) -> list[str]:
    if spec.whole_register_measure:
        return ["c = measure m;"] * bool(circuit.measured)
    form = "c[{0}] = measure {1};" if spec.version == 3 else "measure {1} -> c[{0}];"
    return [form.format(k, names[qubit]) for k, qubit in enumerate(circuit.measured)]
