"""Lays out generated Python expressions as a person would: few brackets, and lines that fit."""

from __future__ import annotations

import ast
import inspect
import json
from itertools import takewhile
from typing import Any

from _echelonic.numeric.export.description import INDENT, WIDTH

_BRACKETS = {ast.List: ("[", "]"), ast.Tuple: ("(", ")"), ast.Dict: ("{", "}"), ast.Call: ("(", ")")}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}


class _Tidying(ast.NodeTransformer):
    """Double quotes for single ones, and `a - b` for `a + -b`."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.BinOp(left, ast.Add(), ast.UnaryOp(ast.USub(), right)):
                return ast.BinOp(left, ast.Sub(), right)
        return node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str) and node.value.isprintable():
            return ast.Name(json.dumps(node.value, ensure_ascii=False))
        return node


def statement(start: str, code: str, depth: int = 0) -> str:
    """`start`, such as "x = ", and then the expression `code`."""
    return "\n".join(_lines(_Tidying().visit(ast.parse(code, mode="eval").body), INDENT * depth, start))


def laid_out(node: ast.stmt, depth: int) -> str:
    """A generated statement. One that returns a choice gets an `if` for each case."""
    indent = INDENT * depth

    def block(heads: list[str], body: list[ast.stmt], gap: str = "\n") -> str:
        return "\n".join([*heads, gap.join(laid_out(part, depth + 1) for part in body)])

    def spelt(expression: ast.expr, start: str, end: str = "") -> list[str]:
        return _lines(_Tidying().visit(expression), indent, start, end)

    match node:
        case ast.Expr(ast.Constant(str(text))):
            return docstring(inspect.cleandoc(text), depth)
        case ast.ClassDef() | ast.FunctionDef() | ast.For():
            heads = takewhile(lambda line: not line.startswith(" "), ast.unparse(node).strip().split("\n"))
            return block(
                [indent + head for head in heads], node.body, "\n" * (1 + isinstance(node, ast.ClassDef))
            )
        case ast.If(test, body):
            return block(spelt(test, "if ", ":"), body)
        case ast.Return(ast.IfExp(test, value, otherwise)):
            cases = [ast.If(test, [ast.Return(value)], []), ast.Return(otherwise)]
            return "\n".join(laid_out(case, depth) for case in cases)
        case ast.Return(ast.expr() as value):
            return "\n".join(spelt(value, "return "))
        case ast.Assign([target], value):
            return "\n".join(spelt(value, f"{ast.unparse(target)} = "))
        case ast.Expr(value):
            return "\n".join(spelt(value, ""))
    return indent + ast.unparse(node)


def docstring(text: str, depth: int = 0) -> str:
    """Any text as a docstring, which it cannot close."""
    safe = "".join(char if char.isprintable() or char == "\n" else " " for char in text)
    safe = safe.replace("\\", "\\\\").replace('"""', '\\"\\"\\"')
    lines = f'"""{safe}{chr(10) if chr(10) in safe or safe.endswith(chr(34)) else ""}"""'.split("\n")
    return "\n".join((INDENT * depth + line).rstrip() for line in lines)


def _lines(node: ast.expr, indent: str, start: str = "", end: str = "", bracketed: bool = False) -> list[str]:
    flat = f"{indent}{start}{ast.unparse(node)}{end}"
    if len(flat) <= WIDTH:
        return [flat]
    inner = indent + INDENT
    if isinstance(node, ast.ListComp):
        loops = f"{inner}{ast.unparse(node.generators[0]).strip()}"
        return [f"{indent}{start}[", *_lines(node.elt, inner, bracketed=True), loops, f"{indent}]{end}"]
    if type(node) in _BRACKETS:
        opening, closing = _BRACKETS[type(node)]
        callee = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        entries = [line for label, entry in _entries(node) for line in _lines(entry, inner, label, ",", True)]
        return [f"{indent}{start}{callee}{opening}", *entries, f"{indent}{closing}{end}"]
    if isinstance(node, ast.Starred):
        return _lines(node.value, indent, f"{start}*", end)
    operands = _operands(node)
    if len(operands) == 1:
        return [flat]
    if not bracketed:
        return [f"{indent}{start}(", *_lines(node, inner, bracketed=True), f"{indent}){end}"]
    lines = []
    for sign, operand in operands:
        lead = f"{indent}{sign or start}"
        if _rank(operand) > _rank(node):
            lines += _lines(operand, indent, sign or start, bracketed=True)
        elif len(whole := f"{lead}({ast.unparse(operand)})") < WIDTH:
            lines.append(whole)
        else:
            lines += [f"{lead}(", *_lines(operand, inner, bracketed=True), f"{indent})"]
    return [*lines[:-1], lines[-1] + end]


def _entries(node: Any) -> list[tuple[str, ast.expr]]:
    if isinstance(node, ast.Dict):
        return [(f"{ast.unparse(k)}: ", value) for k, value in zip(node.keys, node.values, strict=True) if k]
    if isinstance(node, ast.Call):
        return [("", arg) for arg in node.args] + [(f"{word.arg}=", word.value) for word in node.keywords]
    return [("", entry) for entry in node.elts]


def _rank(node: ast.expr) -> int:
    """How tightly an expression holds together."""
    if isinstance(node, ast.BinOp):
        return {ast.Add: 2, ast.Sub: 2, ast.Mult: 3, ast.Div: 3, ast.Pow: 4}.get(type(node.op), 1)
    return 0 if isinstance(node, ast.IfExp | ast.BoolOp) else 1 if isinstance(node, ast.Compare) else 4


def _operands(node: ast.expr) -> list[tuple[str, ast.expr]]:
    """A sum's terms, a product's factors or a condition's parts, each with the sign before it."""
    if isinstance(node, ast.IfExp):
        return [("", node.body), ("if ", node.test), ("else ", node.orelse)]
    if isinstance(node, ast.BoolOp):
        word = "and " if isinstance(node.op, ast.And) else "or "
        return [(word if place else "", value) for place, value in enumerate(node.values)]
    if isinstance(node, ast.BinOp) and type(node.op) in _SIGNS:
        before = _operands(node.left) if _rank(node.left) == _rank(node) else [("", node.left)]
        return [*before, (f"{_SIGNS[type(node.op)]} ", node.right)]
    return [("", node)]
