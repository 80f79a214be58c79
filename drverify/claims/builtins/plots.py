"""Plots and tables for `show`. Each axis, curve and column is labelled with the name that `let` gave it."""

from __future__ import annotations

import math
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import Matrix, Vector, to_float
from drverify.arithmetic.real import Scalar
from drverify.claims.signatures import builtin
from drverify.claims.tree import Kind
from drverify.claims.values import kind_of, require
from drverify.errors import InputError
from drverify.evidence import Heatmap, Plot, Series, Table

if TYPE_CHECKING:
    from drverify.claims.evaluator import Evaluator


def _label(scope: Evaluator, value: object, default: str) -> str:
    names = [name for name, known in scope.values.items() if known is value and isinstance(name, str)]
    return names[-1].replace("_", " ") if names else default


def _drawn(number: Scalar) -> float:
    """A bracket is drawn at its middle, and left out if it has none."""
    if not isinstance(number, Between):
        return float(to_float(number))
    bracket = number if number.likely is None else number.likely
    return (_drawn(bracket.low) + _drawn(bracket.high)) / 2


def _entries(values: Any, length: int | None = None) -> list[Scalar]:
    if length is not None and kind_of(values) is Kind.SCALAR:
        return [values] * length
    require(values, Kind.VECTOR, role="what is drawn")
    if length not in (None, len(values)):
        raise InputError(f"the lengths differ: {length} and {len(values)}")
    return list(values)


def _column(values: object, length: int | None = None) -> list[float]:
    return [_drawn(value) for value in _entries(values, length)]


def _curves(name: str, log_x: bool, log_y: bool) -> None:
    @builtin("any, any ... -> any", name=name)
    def draw(scope: Evaluator, x: Vector, *curves: object) -> Plot:
        """Curves against x; a number is a dashed level. Words that start all the names label the y axis."""
        x_label, across = _label(scope, x, "x"), _column(x)
        names = [_label(scope, curve, f"y{i + 1}").split(" ") for i, curve in enumerate(curves)]
        shared = [
            same[0] for same in takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))
        ]
        series = [
            Series(
                " ".join(words[len(shared) :] or words),
                across,
                _column(curve, len(across)),
                "dashed" if kind_of(curve) is Kind.SCALAR else "line",
            )
            for words, curve in zip(names, curves, strict=True)
        ]
        y_label = " ".join(shared)
        title = f"{y_label or ', '.join(curve.label for curve in series)} against {x_label}"
        return Plot(title, x_label, y_label, series, log_x, log_y)


_curves("plot", False, False)
_curves("semilogx", True, False)
_curves("semilogy", False, True)
_curves("loglog", True, True)


@builtin("any, any, any -> any")
def heatmap(scope: Evaluator, x: Vector, y: Vector, values: Matrix) -> Heatmap:
    """`values[i][j]` is drawn at (x[j], y[i]), and is blank if it is infinite."""
    across, up, label = _column(x), _column(y), _label(scope, values, "value")
    if require(values, Kind.MATRIX, role="the argument values").shape != (len(up), len(across)):
        raise InputError(f"values needs a row for each y and a column for each x: {len(up)} by {len(across)}")
    rows = [[entry if math.isfinite(entry) else math.nan for entry in _column(row)] for row in values]
    return Heatmap(label, across, up, rows, label)


@builtin("any ... -> any")
def table(scope: Evaluator, *columns: object) -> Table:
    """Vectors of one length side by side, to six digits."""
    length = len(_column(columns[0]))
    header = [_label(scope, column, f"column {i + 1}") for i, column in enumerate(columns)]
    cells = [[_written(entry) for entry in _entries(column, length)] for column in columns]
    return Table(f"Values by {header[0]}", header, [list(row) for row in zip(*cells, strict=True)])


def _written(number: Scalar) -> str:
    if not isinstance(number, Between):
        return f"{_drawn(number):.6g}"
    bracket = number if number.likely is None else number.likely
    low, high = _written(bracket.low), _written(bracket.high)
    return low if low == high else f"{low} or more" if high == "inf" else f"{low} to {high}"
