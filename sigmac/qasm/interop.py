"""A circuit as Qiskit's `QuantumCircuit`, built directly."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sigmac.circuits.circuit import ROTATIONS, Circuit
from sigmac.circuits.lowering import GATE_SETS, lowered
from sigmac.diagnostics import choose
from sigmac.qasm.layout import sections
from sigmac.terms.registers import Register


def to_qiskit(circuit: Circuit, registers: Sequence[Register], gate_set: str) -> Any:
    from qiskit.circuit import CircuitInstruction, ClassicalRegister, Parameter, QuantumCircuit, QuantumRegister
    from qiskit.circuit.library import get_standard_gate_name_mapping

    (gates, phase), layout = lowered(circuit, choose(gate_set, GATE_SETS, "gate set")), sections(circuit, registers)
    result = QuantumCircuit(*(QuantumRegister(len(s.qubits), s.identifier) for s in layout), global_phase=phase)
    wires, known = dict(zip(circuit.positions(), result.qubits)), get_standard_gate_name_mapping()
    inputs = {name: Parameter(name) for name in circuit.inputs}
    for gate in gates:
        if gate.qubits:
            operation = known[gate.name]
            if gate.name in ROTATIONS:
                operation = operation.base_class(gate.angle * inputs[gate.parameter] if gate.parameter else gate.angle)
            result._append(CircuitInstruction(operation, [wires[qubit] for qubit in gate.qubits]))  # Qiskit's fast path
    if circuit.measured:
        result.add_register(bits := ClassicalRegister(len(circuit.measured), "c"))
        result.measure([wires[qubit] for qubit in circuit.measured], bits)
    return result
