"""The graph for other programs: JSON and Graphviz's DOT."""

from __future__ import annotations

from sigmac.diagnostics import printable
from sigmac.ir.graph import Graph
from sigmac.ir.nodes import Strings
from sigmac.ir.text import describe, string_terms

FORMAT_VERSION = 1


def to_data(graph: Graph, after: str) -> dict[str, object]:
    """Operands come before their users."""
    nodes = []
    for node in graph.below(graph.root):
        op, span = graph.op(node), graph.span(node)
        record: dict[str, object] = {
            "id": node,
            "kind": type(op).__name__,
            "text": describe(op),
            "operands": graph.operands(node),
        }
        if name := graph.name(node):
            record["name"] = name
        if span:
            record["span"] = {"line": span.line, "column": span.column}
        if isinstance(op, Strings):
            record["terms"] = [{"label": label, "coeff": coeff} for coeff, label in string_terms(op)]
        nodes.append(record)
    return {"version": FORMAT_VERSION, "after": after, "root": graph.root, "nodes": nodes}


def to_dot(graph: Graph, after: str) -> str:
    lines = [f'digraph "{after}" {{', "  node [shape=box];"]
    for node in graph.below(graph.root):
        op, name = graph.op(node), graph.name(node)
        rows = filter(None, [f"{name} =" if name else "", type(op).__name__, describe(op)])
        label = "\\n".join(printable(row).replace("\\", "\\\\").replace('"', '\\"') for row in rows)
        lines.append(f'  n{node} [label="{label}"];')
        lines += [f'  n{node} -> n{operand} [label="{k}"];' for _, operand, k in graph.dag.out_edges(node, keys=True)]
    return "\n".join([*lines, "}", ""])
