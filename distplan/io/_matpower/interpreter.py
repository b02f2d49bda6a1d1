"""The little of MATLAB that case files use: matrices, arithmetic and assignment.

Most distribution cases list ohms and kW, and convert them in statements at the end. These are
interpreted here over numpy arrays. Nothing is executed, and any other statement is refused.
"""

from typing import Any, NoReturn

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.errors import InputError, UnsupportedError
from distplan.io import limits
from distplan.io._matpower.names import CONSTANTS, FUNCTIONS, INDEX_FUNCTIONS, KEYWORDS, OPERATORS
from distplan.io._matpower.tokens import tokens

_MAX_DEPTH = 40


def interpret(text: str) -> tuple[dict[str, Any], list[str]]:
    """The variables that a file sets, fields as ``mpc.bus``, and the names that it returns."""
    reader = _Interpreter(text.split("\n"))
    with np.errstate(all="ignore"):
        outputs = reader.run()
    return reader.variables, outputs


class _Interpreter:
    def __init__(self, lines: list[str]) -> None:
        self.variables: dict[str, Any] = {}
        self._lines, self._tokens = lines, tokens(lines)
        self._now, self._next = next(self._tokens), next(self._tokens)
        self._line, self._depth, self._cells = 1, 0, 0
        self._structures: set[str] = set()
        self._ends: list[int] = []  # what `end` means in each open subscript

    def run(self) -> list[str]:
        while self._accept(";"):
            pass
        outputs = self._header() if self._accept("function") else []
        while self._now.kind != "stop" and not self._accept("return"):
            if self._accept(";") or self._accept(","):
                continue
            self._line = self._now.line
            if outputs and (self._accept("end") or self._accept("endfunction")):
                while self._accept(";"):
                    pass
                if self._now.kind != "stop":
                    self._refuse("nothing may follow the end of the function", self._now.line)
                break
            self._statement()
            if self._now.text not in (";", ",", ""):
                self._unexpected()
        return outputs

    def _header(self) -> list[str]:
        outputs = self._names() if self._accept("[") else [self._name()]
        self._expect("=")
        self._name()
        if self._accept("("):
            self._expect(")")
        return outputs

    def _statement(self) -> None:
        if self._accept("define_constants"):
            for columns in INDEX_FUNCTIONS.values():
                self.variables.update({name: _scalar(at) for name, at in columns.items()})
        elif self._accept("["):
            names = self._names()
            self._expect("=")
            values = INDEX_FUNCTIONS.get(self._name(), {}).values()
            if len(names) > len(values):
                self._refuse("only idx_bus, idx_brch, idx_gen and idx_cost may set several names")
            if self._accept("("):
                self._expect(")")
            self.variables.update(zip(names, map(_scalar, values), strict=False))
        else:
            self._assignment()

    def _assignment(self) -> None:
        name = self._path()
        if self._accept("="):
            if name in self._structures:
                self._refuse(f"{name} is a structure, and cannot be replaced as a whole")
            self.variables[name] = self._expression()
            if "." in name:
                self._structures.add(name.partition(".")[0])
            return
        if self._now.text != "(" or name not in self.variables:
            self._refuse("only assignments of numbers, matrices and arithmetic are read")
        target = self._counted(self._numeric(self.variables[name]).copy())
        rows, columns = self._subscripts(target)
        self._expect("=")
        value, shape = self._numeric(self._expression()), (len(rows), len(columns))
        if 1 in shape and 1 in value.shape and value.size == len(rows) * len(columns):
            value = value.reshape(shape)
        if value.shape not in (shape, (1, 1)):
            self._refuse(f"a value of shape {value.shape} cannot fill a part of shape {shape}")
        target[np.ix_(rows, columns)] = value
        self.variables[name] = target

    def _expression(self, in_matrix: bool = False) -> Any:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            self._refuse("brackets are nested too deeply")
        value = self._sum(in_matrix)
        if self._accept(":"):
            step, last = _scalar(1), self._sum(in_matrix)
            if self._accept(":"):
                step, last = last, self._sum(in_matrix)
            value = self._range(*map(self._numeric, (value, step, last)))
        self._depth -= 1
        return value

    def _range(self, first: Floats, step: Floats, last: Floats) -> Floats:
        if first.size * step.size * last.size != 1 or not np.isfinite((last - first) / step):
            self._refuse("a range needs finite single numbers")
        count = max(0, int(np.floor((last - first) / step + 1e-10).item()) + 1)
        self._spend(count)
        return first + step * np.arange(count)

    def _sum(self, in_matrix: bool) -> Any:
        value = self._product(in_matrix)
        while self._now.text in ("+", "-"):
            if in_matrix and self._now.spaced and not self._next.spaced:
                break  # [1 -2] is two cells, and [1 - 2] is one.
            value = self._apply(self._take(), value, self._product(in_matrix))
        return value

    def _product(self, in_matrix: bool) -> Any:
        value = self._signed(in_matrix)
        while self._now.text in ("*", "/", ".*", "./"):
            value = self._apply(self._take(), value, self._signed(in_matrix))
        return value

    def _signed(self, in_matrix: bool) -> Any:
        negative, value = self._sign(), self._atom(in_matrix)
        while self._now.text in ("^", ".^", "'"):
            if (operator := self._take()) == "'":
                value = self._numeric(value).T
            else:
                inverse, power = self._sign(), self._numeric(self._atom(in_matrix))
                value = self._apply(operator, value, -power if inverse else power)
        return self._counted(-self._numeric(value)) if negative else value

    def _sign(self) -> bool:
        negative = False
        while self._now.text in ("+", "-"):
            negative ^= self._take() == "-"
        return negative

    def _apply(self, operator: str, left: Any, right: Any) -> Floats:
        a, b = self._numeric(left), self._numeric(right)
        algebra = {"*": a.size != 1 != b.size, "/": b.size != 1, "^": a.size * b.size != 1}
        if algebra.get(operator):
            self._refuse(f"matrix algebra is not read; for cell by cell, write .{operator}")
        try:
            rows, columns = np.broadcast_shapes(a.shape, b.shape)
        except ValueError:
            self._refuse(f"shapes {a.shape} and {b.shape} do not agree")
        self._spend(rows * columns)
        return OPERATORS[operator[-1]](a, b)

    def _atom(self, in_matrix: bool) -> Any:
        if self._now.kind == "number":
            return _scalar(float(self._take()))
        if self._now.kind == "text":
            return self._take()[1:-1]
        if self._accept("("):
            value = self._expression()
            self._expect(")")
            return value
        if self._accept("["):
            return self._matrix()
        if self._accept("{"):  # Cell arrays hold names and fuels, which a power flow does not use.
            while not self._accept("}"):
                if self._now.kind not in ("text", "number") and self._now.text not in (";", ","):
                    self._unexpected()
                self._take()
            return None
        if self._ends and self._accept("end"):
            return _scalar(self._ends[-1])
        return self._named(in_matrix)

    def _named(self, in_matrix: bool) -> Any:
        line, name = self._now.line, self._path()
        called = self._now.text == "(" and not (in_matrix and self._now.spaced)
        if name in self.variables and called:
            matrix = self._numeric(self.variables[name])
            return matrix[np.ix_(*self._subscripts(matrix))]
        if name in self.variables:
            return self.variables[name]
        if name in CONSTANTS:
            return _scalar(CONSTANTS[name])
        if name not in FUNCTIONS or not called:
            self._refuse(f"{name} is neither set above nor a function of plain arithmetic", line)
        return self._counted(FUNCTIONS[name](self._numeric(self._atom(False))))

    def _subscripts(self, matrix: Floats) -> tuple[Ints, Ints]:
        self._expect("(")
        rows = self._positions(matrix.shape[0])
        if not self._accept(","):
            self._refuse("a subscript needs both a row and a column")
        columns = self._positions(matrix.shape[1])
        self._expect(")")
        self._spend(len(rows) * len(columns))
        return rows, columns

    def _positions(self, size: int) -> Ints:
        if self._accept(":"):
            return np.arange(size)
        self._ends.append(size)
        at = self._numeric(self._expression()).ravel(order="F")
        self._ends.pop()
        if not ((at >= 1) & (at <= size) & (at == np.floor(at))).all():
            self._refuse(f"a subscript must be a whole number from 1 to {size}")
        return at.astype(np.int64) - 1

    def _matrix(self) -> Floats:
        blocks: list[Floats] = []
        while not self._accept("]"):
            line = self._now.line
            if self._accept(";"):
                continue
            if self._now.kind == "row":
                block = np.array([self._take().split()], dtype=np.float64)
            else:
                block = self._row()
            if blocks and block.size and block.shape[1] != blocks[0].shape[1]:
                raise InputError(
                    f"Line {line} has {block.shape[1]} values, and the rows above it have "
                    f"{blocks[0].shape[1]}: look for a missing or an extra cell."
                )
            if block.size:
                blocks.append(self._counted(block))
        return np.vstack(blocks) if blocks else np.empty((0, 0))

    def _row(self) -> Floats:
        cells = []
        while self._now.text not in (";", "]"):
            if (cell := self._counted(self._numeric(self._expression(in_matrix=True)))).size:
                cells.append(cell)
            if not (self._accept(",") or self._now.spaced or self._now.text in (";", "]")):
                self._unexpected()
        if len({len(cell) for cell in cells}) > 1:
            self._refuse("the parts of a row differ in height", self._now.line)
        return np.hstack(cells) if cells else np.empty((0, 0))

    def _names(self) -> list[str]:
        names = []
        while not self._accept("]"):
            names.append("~" if self._accept("~") else self._name())
            self._accept(",")
        return names

    def _path(self) -> str:
        parts = [self._name()]
        while self._accept("."):
            parts.append(self._name())
        return ".".join(parts)

    def _name(self) -> str:
        if self._now.kind != "name" or self._now.text in KEYWORDS:
            self._unexpected()
        return self._take()

    def _numeric(self, value: Any) -> Floats:
        if not isinstance(value, np.ndarray):
            self._refuse("text stands where a number is needed")
        return value

    def _counted(self, value: Floats) -> Floats:
        self._spend(value.size)
        return value

    def _spend(self, cells: int) -> None:
        """Keep a short file from building a huge matrix, as in ``a = [a a]`` many times over."""
        self._cells += cells
        if self._cells > 5 * limits.MAX_CELLS:
            self._refuse(f"the file computes more than {5 * limits.MAX_CELLS:,} numbers")

    def _take(self) -> str:
        text, self._now, self._next = self._now.text, self._next, next(self._tokens)
        return text

    def _accept(self, text: str) -> bool:
        return self._now.text == text and bool(self._take())

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            self._unexpected()

    def _unexpected(self) -> NoReturn:
        if self._now.kind == "stop":
            raise InputError(
                f"The file ends inside the statement that starts on line {self._line}."
            )
        self._refuse(f"{self._now.text[:40]!r} is not understood here", self._now.line)

    def _refuse(self, cause: str, line: int | None = None) -> NoReturn:
        line = line or self._line
        raise UnsupportedError(
            f"Line {line}, {self._lines[line - 1].strip()[:80]!r}: {cause}. Case files are never "
            "run: correct the line, or load the case in MATPOWER and write it out with savecase."
        )


def _scalar(value: float) -> Floats:
    return np.array([[value]], dtype=np.float64)
