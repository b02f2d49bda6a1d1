"""Python's literals and arithmetic, computed from the syntax tree."""

import ast
import operator
from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np

from distplan.io import limits
from distplan.io._code.workspace import Matrix

#: What an expression raises if it is not understood, or is wrong.
FAULTS = (ValueError, TypeError, LookupError, ArithmeticError)

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_CONSTANTS = {"pi": np.pi, "inf": np.inf, "Inf": np.inf, "nan": np.nan}
_ARRAYS = ("array", "tensor", "mat", "matrix")


class Literals:
    """Computes expressions over ``names``. A name that holds ``NotImplemented`` is unknown."""

    def __init__(self) -> None:
        self.names: dict[str, Any] = {}
        self._cells = 0

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return _bounded(constant)
            case ast.Name(name):
                return self.look_up(name)
            case ast.List(items):
                return list(map(self.value, items))
            case ast.Tuple(items):
                return tuple(map(self.value, items))
            case ast.Dict(keys, items) if None not in keys:
                labels = [self.counted(self.value(key)) for key in keys if key]
                return dict(zip(labels, map(self.value, items), strict=True))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                factor = -1 if isinstance(sign, ast.USub) else 1
                return self.apply(ast.Mult(), factor, self.value(operand))
            case ast.BinOp(left, operation, right):
                return self.apply(operation, self.value(left), self.value(right))
            case ast.Subscript(holder, at):
                found = self.value(holder)
                self.count(found.size if isinstance(found, np.ndarray) else 1)
                if isinstance(found := found[self.subscript(at)], Exception):
                    raise ValueError("it uses what a skipped statement sets")
                return self.counted(found) if isinstance(at, ast.Slice) else found
            case ast.Attribute(ast.Name("np" | "numpy" | "math"), name) if name in _CONSTANTS:
                return _CONSTANTS[name]
            case ast.Attribute(holder, "T") if isinstance(found := self.value(holder), np.ndarray):
                return found.T
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name(), name), arguments, keywords):
                return self._call(name, arguments, {each.arg: each.value for each in keywords})
        raise ValueError("only numbers, lists, dictionaries, arrays and arithmetic are read")

    def look_up(self, name: str) -> Any:
        if (value := self.names.get(name, _CONSTANTS.get(name, NotImplemented))) is NotImplemented:
            raise ValueError(f"the value of {name} is not known")
        return value

    def subscript(self, node: ast.expr, *, listed: bool = True) -> Any:
        """A key, a slice, or rows and columns of which at most one is a short list."""
        if isinstance(node, ast.Slice):
            return slice(
                *(part and self.value(part) for part in (node.lower, node.upper, node.step))
            )
        if isinstance(node, ast.Tuple) and len(node.elts) == 2:
            return self.subscript(node.elts[0], listed=False), self.subscript(node.elts[1])
        at = self.value(node)
        short = isinstance(at, list) and len(at) < 30 and all(type(each) is int for each in at)
        if not (isinstance(at, int | str) or (listed and short)):
            raise ValueError("a subscript must be a key, a whole number or a slice")
        return at

    def apply(self, operation: ast.operator, left: Any, right: Any) -> Any:
        if type(operation) not in _OPERATORS or not all(
            isinstance(each, Number | np.ndarray) for each in (left, right)
        ):
            raise ValueError("only + - * / ** of numbers and arrays are read")
        if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            self.count(np.broadcast(left, right).size)
        elif isinstance(operation, ast.Pow):
            left = left + 0.0  # A whole number would grow without bound.
        return _bounded(_OPERATORS[type(operation)](left, right))

    def counted(self, value: Any, depth: int = 0) -> Any:
        """The value, once its cells have been counted. Lists that share their parts can be vast."""
        if depth > 8:
            raise ValueError("lists are nested too deeply")
        if isinstance(value, dict | list | tuple):
            self.count(5 * len(value))
            for item in value.values() if isinstance(value, dict) else value:
                if not isinstance(item, int | float):
                    self.counted(item, depth + 1)
        elif isinstance(value, np.ndarray | str):
            self.count(len(value) if isinstance(value, str) else value.size)
        return value

    def count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > 2 * limits.MAX_CELLS:
            raise ValueError(f"the file computes more than {2 * limits.MAX_CELLS:,} numbers")

    def _call(self, name: str, nodes: list[ast.expr], keywords: dict[Any, ast.expr]) -> Any:
        if name == "dict" and not nodes and None not in keywords:
            return {key: self.value(node) for key, node in keywords.items()}
        if name in _ARRAYS and nodes and keywords.keys() <= {"dtype"}:
            kind = "".join(map(ast.unparse, [*nodes[1:], *keywords.values()]))
            cells = self.counted(self.value(nodes[0]))
            if _holds_text(cells):
                return cells
            array = np.array(cells, np.int64 if "int" in kind else None)
            if array.dtype.kind in "biufc":
                return array + 0.0 if kind and "int" not in kind else array
        if name == "DataFrame" and len(nodes) == 1 and keywords.keys() <= {"columns"}:
            cells = self.counted(self.value(nodes[0]))
            if not keywords:
                return cells
            header = tuple(map(str, self.counted(self.value(keywords["columns"]))))
            return Matrix([list(row) for row in cells], header)
        functions: dict[str, Any] = {"float": float, "complex": complex, "sqrt": np.sqrt}
        if name in functions and not keywords and len(nodes) <= 1 + (name == "complex"):
            return functions[name](*(self.counted(self.value(node)) for node in nodes))
        if name == "len" and len(nodes) == 1:
            return len(self.value(nodes[0]))
        raise ValueError(f"{name} is not called")


def _holds_text(value: Any) -> bool:
    return any(map(_holds_text, value)) if isinstance(value, list | tuple) else type(value) is str


def _bounded(value: Any) -> Any:
    return float(value) if isinstance(value, int) and abs(value) > 2**62 else value
