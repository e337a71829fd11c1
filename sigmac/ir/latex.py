"""A problem's statements as LaTeX, for notebooks."""

from __future__ import annotations

import sympy

from sigmac.ir import nodes
from sigmac.ir.graph import Graph, Node


def to_latex(graph: Graph) -> str:
    """`graph` is the source's, as parsed."""
    model = graph.model
    if model.matrix_size:
        return rf"A u = b, \quad A \in \mathbb{{C}}^{{{model.matrix_size} \times {model.matrix_size}}}"
    lines = []
    for node in graph.operands(graph.root):
        op, (operand,) = graph.op(node), graph.operands(node)
        if isinstance(op, nodes.Initial) and model.time:
            field = (
                _name(op.field)
                if "(" not in op.field
                else rf"\partial_{{{_name(model.time.name)}}} {_name(op.field[3:-1])}"
            )
            lines.append(
                rf"{field} &= {_of(graph, operand)} && \text{{at }} {_name(model.time.name)} = {sympy.latex(model.time.lo)}"
            )
            continue
        left, right = _sides(graph, operand)
        wall = (
            rf" && \text{{at }} {_name(op.axis)} = {sympy.latex(getattr(model.named_axes[op.axis], op.side))}"
            if isinstance(op, nodes.Condition)
            else ""
        )
        lines.append(f"{left} &= {right}{wall}")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _name(name: str) -> str:
    return str(sympy.latex(sympy.Symbol(name)))


def _sides(graph: Graph, residual: Node) -> tuple[str, str]:
    """Undo the front end's LHS + (−1)·RHS."""
    if not isinstance(graph.op(residual), nodes.Sum):
        return _of(graph, residual), "0"
    left, negated = graph.operands(residual)
    op = graph.op(negated)
    return _of(graph, left), sympy.latex(-op.expr) if isinstance(op, nodes.Scalar) else _of(
        graph, graph.operands(negated)[-1]
    )


def _of(graph: Graph, node: Node, *, tight: bool = False) -> str:
    op, operands = graph.op(node), graph.operands(node)
    if isinstance(op, nodes.Field | nodes.Named):
        return _name(op.name)
    if isinstance(op, nodes.Derivative):
        partials = "".join(rf"\partial_{{{_name(axis)}}}" + f"^{{{order}}}" * (order > 1) for axis, order in op.orders)
        return f"{partials} {_of(graph, operands[0], tight=True)}"
    if isinstance(op, nodes.Move):
        return f"{_of(graph, operands[0], tight=True)}[{', '.join(f'{_name(axis)}{k:+}' for axis, k in op.offsets)}]"
    if isinstance(op, nodes.Choice):
        then, otherwise = (_of(graph, operand) for operand in operands)
        return rf"\operatorname{{where}}\left({sympy.latex(op.condition)}, {then}, {otherwise}\right)"
    if isinstance(op, nodes.Scalar):
        text, loose = sympy.latex(op.expr), op.expr.is_Add
    elif isinstance(op, nodes.Product):
        factors = [_of(graph, factor, tight=not isinstance(graph.op(factor), nodes.Product)) for factor in operands]
        text, loose = r" \, ".join(factors).replace(r"-1 \, ", "-", factors[0] == "-1"), True
    else:
        text, loose = " + ".join(_of(graph, operand) for operand in operands).replace("+ -", "- "), True
    return rf"\left({text}\right)" if tight and loose else str(text)
