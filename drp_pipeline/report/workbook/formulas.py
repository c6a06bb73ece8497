"""Turn one statement of a formula into both its spreadsheet text and its value.

A formula is written with Python's operators and a spreadsheet's functions, over names that stand for cells:
``IF(SUM(sample.used) > 0, SUMPRODUCT(sample.used, sample.drp) / SUM(sample.used), NA)``. The value is stored beside
the text, for viewers that do not recalculate. Formulas are parsed, never executed, and hold nothing that a user wrote.
"""

import ast
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby, repeat
from typing import Any

import numpy as np

from drp_pipeline.report.workbook.functions import FUNCTIONS

# What a formula shows, as ``NA``, when it has no figure. It is text, so that it is neither an error nor a zero.
NO_FIGURE = "n/a"

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPERATORS: dict[type, tuple[str, int, Callable[[Any, Any], Any]]] = {
    ast.Eq: ("=", _COMPARISON, operator.eq),
    ast.NotEq: ("<>", _COMPARISON, operator.ne),
    ast.Lt: ("<", _COMPARISON, operator.lt),
    ast.LtE: ("<=", _COMPARISON, operator.le),
    ast.Gt: (">", _COMPARISON, operator.gt),
    ast.GtE: (">=", _COMPARISON, operator.ge),
    ast.Add: ("+", _SUM, operator.add),
    ast.Sub: ("-", _SUM, operator.sub),
    ast.Mult: ("*", _PRODUCT, operator.mul),
    ast.Div: ("/", _PRODUCT, operator.truediv),
    ast.Pow: ("^", _POWER, operator.pow),
}


@dataclass(frozen=True)
class Ref:
    """A cell or range, and what it holds. A list gives an address for each row of a table; a name has no sheet."""

    sheet: str
    address: str | list[str]
    value: np.ndarray


# Names to refs, or to further scopes that are reached with a dot.
Scope = Mapping[str, Any]


@dataclass(frozen=True)
class Formula:
    parts: list[str | list[str]]
    value: np.ndarray
    binding: int = _ATOM

    def texts(self, rows: int) -> list[str]:
        """The formula as each of so many rows has it."""
        columns: list[Any] = [repeat("=", rows)]
        for fixed, run in groupby(self.parts, key=lambda part: isinstance(part, str)):
            parts = list(run)
            columns += [repeat("".join(map(str, parts)), rows)] if fixed else parts
        return ["".join(row) for row in zip(*columns, strict=True)]

    def bracketed(self, least: int) -> list[str | list[str]]:
        return self.parts if self.binding >= least else ["(", *self.parts, ")"]


def translate(source: str, scope: Scope, sheet: str) -> Formula:
    """``sheet`` is where the formula will stand."""
    with np.errstate(all="ignore"):
        return _translate(ast.parse(source, mode="eval").body, scope, sheet)


def _look_up(node: ast.expr, scope: Scope) -> Any:
    if isinstance(node, ast.Attribute):
        return _look_up(node.value, scope)[node.attr]
    assert isinstance(node, ast.Name)
    return scope[node.id]


def _translate(node: ast.expr, scope: Scope, sheet: str) -> Formula:
    match node:
        case ast.Constant(str(text)):
            return Formula([f'"{text}"'], np.array([[text]], dtype=object))
        case ast.Constant(int(number) | float(number)):
            return Formula([repr(number).upper().removesuffix(".0")], np.array([[float(number)]]))
        case ast.Name("NA"):
            return Formula([f'"{NO_FIGURE}"'], np.array([[np.nan]]))
        case ast.Name() | ast.Attribute():
            ref = _look_up(node, scope)
            prefix = "" if ref.sheet in ("", sheet) else f"{quoted(ref.sheet)}!"
            return Formula([prefix, ref.address], ref.value)
        case ast.UnaryOp(ast.USub(), operand):
            # A spreadsheet reads -x^2 as (-x)^2.
            inner = _translate(operand, scope, sheet)
            return Formula(["-", *inner.bracketed(_ATOM)], -inner.value, _PRODUCT)
        case ast.BinOp(first, symbol, second) if type(symbol) in _OPERATORS:
            return _combine(type(symbol), _translate(first, scope, sheet), _translate(second, scope, sheet))
        case ast.Compare(first, [test], [second]) if type(test) in _OPERATORS:
            return _combine(type(test), _translate(first, scope, sheet), _translate(second, scope, sheet))
        case ast.Call(ast.Name(name), arguments):
            given = [_translate(argument, scope, sheet) for argument in arguments]
            parts = [part for own in given for part in (",", *own.parts)][1:]
            return Formula([f"{name}(", *parts, ")"], FUNCTIONS[name](*(own.value for own in given)))
    raise ValueError(f"A formula cannot hold {ast.unparse(node)!r}.")


def _combine(symbol: type, left: Formula, right: Formula) -> Formula:
    text, binding, apply = _OPERATORS[symbol]
    parts = [*left.bracketed(binding), text, *right.bracketed(binding + 1)]
    return Formula(parts, apply(left.value, right.value).astype(float), binding)


def quoted(sheet: str) -> str:
    return sheet if sheet.isalpha() else f"'{sheet}'"
