"""The decimal data of an MPS or QPS file.

HiGHS rounds every number to a float and passes over most kinds of damage, so a certificate cannot rest
on its reading. This reader keeps the numbers exact and refuses what it cannot account for.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flint import fmpq

from drverify.errors import InputError
from drverify.programs.mps_fields import (
    NUMBER,
    fixed_fields,
    free_fields,
    lines_of,
    misshapen,
    number,
    uncommented,
)
from drverify.programs.program import ASYMMETRY, INFINITY, ONE, ZERO, Program, SourceRow, Terms, limits

_PULP_MAXIMUM = re.compile(r"\*\s*SENSE\s*:\s*MAX", re.I)
_SENSES = {sense + end: sense == "MAX" for sense in ("MIN", "MAX") for end in ("", "IMIZE", "IMISE")}
_NOT_CONTINUOUS = {
    "BV": "binary",
    "LI": "integer",
    "UI": "integer",
    "SC": "semi-continuous",
    "SI": "semi-integer",
}
_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
}
_ONE_SIDED = {"lower": ("LO", "MI"), "upper": ("UP", "PL")}
_WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_ONLY_CONVEX = "only linear and convex quadratic programs in continuous variables can be analysed"


@dataclass(frozen=True)
class Reading:
    program: Program
    plain_text: str
    """The file with only those lines rewritten on which readers are known to differ, for HiGHS to read."""


def parse_mps(text: str) -> Reading:
    """Read free format, or failing that fixed format, whose names may hold spaces."""
    failures = []
    for split in (free_fields, fixed_fields):
        reader = _Reader(text, split)
        try:
            reader.read()
        except InputError as error:
            failures.append((reader.line, str(error)))
        else:
            return Reading(reader.program(), "\n".join(filter(None, reader.lines)))
    line, cause = max(failures, key=lambda failure: failure[0])
    if re.match(r"\s+\*", "".join(lines_of(text)[line - 1 : line])):
        cause += "; only a * in column 1 starts a comment"
    raise InputError(f"line {line}: {cause}")


class _Reader:
    def __init__(self, text: str, split: Callable[[str], list[str]]) -> None:
        self.lines, self.split = lines_of(text), split
        self.line = 0
        self.name = self.objective = ""
        self.maximise: bool | None = None
        self.integer = self.comment_maximises = False
        self.notes: dict[str, str] = {}
        """The first of each kind."""
        self.first_sets: dict[str, str] = {}
        self.bounds_set_by: dict[tuple[int, str], tuple[str, int]] = {}
        """For a column and a side, the type of the bound in force and its line."""
        self.dropped_limits = 0
        self.rows_heading = 0
        self.kinds: dict[str, str] = {}
        self.rows: dict[str, Terms] = {}
        self.columns: dict[str, int] = {}
        self.sides: dict[str, fmpq] = {}
        self.ranges: dict[str, fmpq] = {}
        self.lower: Terms = {}
        self.upper: Terms = {}
        self.quadratic: dict[tuple[int, int], fmpq] = {}
        self.sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda fields: self._row_values(fields, self.sides, "RHS", "right-hand side"),
            "RANGES": lambda fields: self._row_values(fields, self.ranges, "RANGES", "range"),
            "BOUNDS": self._bound,
            "QUADOBJ": lambda fields: self._quadratic(fields, mirror=True),
            "QSECTION": lambda fields: self._quadratic(fields, mirror=True),
            "QMATRIX": lambda fields: self._quadratic(fields, mirror=False),
        }

    def read(self) -> None:
        lines = list(self.lines)
        section = "NAME"
        ends = any(line.strip().upper().startswith("ENDATA") for line in reversed(lines))
        for self.line, line in enumerate(lines, 1):
            words = line.split()
            if not words or line.startswith("*"):
                self.comment_maximises |= bool(_PULP_MAXIMUM.match(line))
                continue
            key = words[0].upper()
            heading = len(words) == 1 or (key in _WITH_ARGUMENT and not line[0].isspace())
            if not ends and self.kinds:
                self.line = len(lines)
                break
            if heading and key == "ENDATA":
                section = key
            elif heading and key in _UNSUPPORTED:
                raise InputError(f"the file has {_UNSUPPORTED[key]} ({key}); {_ONLY_CONVEX}")
            elif heading and key in self.sections:
                section = key
                self._heading(key, words[1:])
            elif section != "ENDATA":
                self._rewrite(
                    line := uncommented(line, lambda word: word in self.rows or word in self.columns)
                )
                self.sections[section](words if section in ("NAME", "OBJSENSE") else self.split(line))
        if section != "ENDATA":
            raise InputError("the file ends without ENDATA: it is truncated, or not in MPS format")

    def _rewrite(self, text: str) -> None:
        self.lines[self.line - 1] = text

    def _heading(self, key: str, arguments: list[str]) -> None:
        self._rewrite("" if key in ("OBJSENSE", "OBJNAME") else " ".join([key, *arguments]))
        if key == "ROWS":
            self.rows_heading = self.line - 1
        if key == "NAME":
            self.name = self.name or "".join(arguments[:1])
        elif key == "QSECTION":
            if arguments and arguments[0] != self.objective:
                raise InputError(f"row {arguments[0]!r} is a quadratic constraint; {_ONLY_CONVEX}")
        elif arguments:
            self.sections[key](arguments)

    def _stray(self, fields: list[str]) -> None:
        raise InputError(f"expected an MPS section such as ROWS, and found {fields[0][:40]!r}")

    def _sense(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            raise InputError(f"OBJSENSE is MIN or MAX, not {' '.join(fields)[:40]!r}")
        self.maximise = _SENSES[fields[0].upper()]
        self._rewrite(f"OBJSENSE\n    {fields[0][:3].upper()}")

    def _objective_name(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)
        self._rewrite("")

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "E", "L", "G"):
            raise InputError(f"a line of ROWS is N, E, L or G and a name, not {' '.join(fields)[:60]!r}")
        kind, name = fields[0].upper(), fields[1]
        if name in self.kinds:
            raise InputError(f"row {name!r} is declared twice")
        self.kinds[name], self.rows[name] = kind, {}
        self._rewrite(self.lines[self.line - 1].replace(fields[0], kind, 1))
        if name == self.objective:
            # HiGHS takes the first N row, whatever OBJNAME says.
            self.lines[self.rows_heading] += f"\n{self.lines[self.line - 1]}"
            self._rewrite("")
        if kind == "N" and not self.objective:
            self.objective = name

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].strip("'\"").upper() == "MARKER" and fields[1] not in self.rows:
            self.integer = "INTORG" in fields[2].upper()
            return
        if len(fields) not in (3, 5):
            raise misshapen("COLUMNS", "a column and one or two pairs of row and value", fields)
        if self.integer:
            raise InputError(f"{fields[0]!r} is an integer variable; {_ONLY_CONVEX}")
        j = self.columns.setdefault(fields[0], len(self.columns))
        for row, value in self._pairs(fields[1:]):
            if j in self.rows[row]:
                raise InputError(f"column {fields[0]!r} has two coefficients in row {row!r}")
            self.rows[row][j] = number(value)

    def _row_values(self, fields: list[str], values: dict[str, fmpq], section: str, what: str) -> None:
        if not 2 <= len(fields) <= 5:
            raise misshapen("RHS or RANGES", "a name and one or two pairs of row and value", fields)
        # The set's name may be blank.
        if len(fields) % 2 and self._is_later_set(section, fields[0]):
            return
        for row, value in self._pairs(fields[len(fields) % 2 :]):
            if row in values:
                raise InputError(f"row {row!r} has more than one {what}")
            values[row] = number(value) if row == self.objective else self._limit(value)

    def _is_later_set(self, section: str, name: str) -> bool:
        if (first := self.first_sets.setdefault(section, name)) == name:
            return False
        self.notes.setdefault(
            section,
            f"{section} holds several sets. The first, {first!r}, is used, as the format says, and {name!r} "
            f"on line {self.line} is not. Some readers merge them.",
        )
        self._rewrite("")
        return True

    def _limit(self, text: str) -> fmpq:
        value = number(text, infinite=True)
        self.dropped_limits += abs(value) >= INFINITY and NUMBER.fullmatch(text) is not None
        return value

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        for row, value in zip(fields[::2], fields[1::2], strict=True):
            if row not in self.rows:
                raise InputError(f"row {row[:40]!r} is not declared in ROWS")
            yield row, value

    def _index(self, column: str) -> int:
        if column not in self.columns:
            raise InputError(f"column {column[:40]!r} is not declared in COLUMNS")
        return self.columns[column]

    def _bound(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 4:
            raise misshapen("BOUNDS", "a type, a name, a column and a value", fields)
        kind, rest = fields[0].upper(), fields[1:]
        # The set's name may be blank, and a type that needs no value may have one.
        valued = kind in ("UP", "LO", "FX") or len(rest) == 3
        valued |= rest[-1] not in self.columns and NUMBER.fullmatch(rest[-1]) is not None
        column = rest[-2] if valued and len(rest) > 1 else rest[-1]
        if kind in _NOT_CONTINUOUS:
            raise InputError(f"the bound {kind} makes {column!r} {_NOT_CONTINUOUS[kind]}; {_ONLY_CONVEX}")
        if kind not in ("UP", "LO", "FX", "FR", "MI", "PL"):
            raise InputError(f"{fields[0][:40]!r} is not a type of bound")
        if len(rest) == 2 + valued and self._is_later_set("BOUNDS", rest[0]):
            return
        value = self._limit(rest[-1]) if kind in ("UP", "LO", "FX") else None
        j = self._index(column)
        self._rewrite(self.lines[self.line - 1].replace(fields[0], kind, 1))
        for side, values, infinite in (("lower", self.lower, -INFINITY), ("upper", self.upper, INFINITY)):
            if kind not in (*_ONE_SIDED[side], "FX", "FR"):
                continue
            new = fmpq(infinite) if value is None else value
            if (j, side) in self.bounds_set_by:
                self._supersede(column, side, kind, changes=values[j] != new)
            values[j], self.bounds_set_by[j, side] = new, (kind, self.line)

    def _supersede(self, column: str, side: str, kind: str, *, changes: bool) -> None:
        """Bounds apply in order. HiGHS keeps the first, so the earlier line is cut down to its other side."""
        j = self.columns[column]
        earlier, line = self.bounds_set_by[j, side]
        if changes and earlier == kind:
            raise InputError(f"column {column!r} has two different bounds of type {kind}")
        if changes:
            self.notes.setdefault(
                "order of bounds",
                f"The {kind} bound of {column} on line {self.line} replaces the {side} limit that {earlier} "
                "set, because bounds apply in order. Some readers keep the first, as HiGHS does.",
            )
        other = "upper" if side == "lower" else "lower"
        if self.bounds_set_by.get((j, other)) == (earlier, line):
            self.lines[line - 1] = self.lines[line - 1].replace(
                earlier, _ONE_SIDED[other][earlier == "FR"], 1
            )
        else:
            self.lines[line - 1] = ""

    def _quadratic(self, fields: list[str], *, mirror: bool) -> None:
        if len(fields) not in (3, 5):
            raise misshapen("the Hessian", "two columns and a value", fields)
        i = self._index(fields[0])
        for column, text in zip(fields[1::2], fields[2::2], strict=True):
            j = self._index(column)
            if (i, j) in self.quadratic:
                raise InputError(
                    f"the Hessian's entry ({fields[0]}, {column}) is given twice; "
                    "QUADOBJ lists one triangle, and QMATRIX both"
                )
            self.quadratic[i, j] = number(text)
            if mirror:
                self.quadratic[j, i] = self.quadratic[i, j]

    def program(self) -> Program:
        if not self.columns:
            raise InputError("the file has no variables: its COLUMNS section is missing or empty")
        if self.objective and self.kinds.get(self.objective) != "N":
            raise InputError(f"OBJNAME names {self.objective!r}, which is not an N row")
        names = list(self.columns)
        sign = -1 if self.maximise else 1
        hessian: list[Terms] = [{} for _ in names]
        for (i, j), value in self.quadratic.items():
            if value != (opposite := self.quadratic.get((j, i), ZERO)):
                if float(abs(value - opposite)) > ASYMMETRY * float(abs(value)):
                    raise InputError(f"QMATRIX is not symmetric at ({names[i]}, {names[j]})")
                self.notes.setdefault(
                    "QMATRIX",
                    f"QMATRIX is symmetric only up to rounding, as at ({names[i]}, {names[j]}). "
                    "The mean of each pair of entries is used, which gives the same objective.",
                )
            if value:
                hessian[i][j] = sign * (value + opposite) / 2
        rows = [self._source_row(name) for name, kind in self.kinds.items() if kind != "N"]
        for j, name in enumerate(names):
            lower, upper = self.lower.get(j, ZERO), self.upper.get(j, fmpq(INFINITY))
            rows.append(SourceRow(f"bound:{name}", {j: ONE}, lower, upper, is_bound=True))
        costs = self.rows.get(self.objective, {})
        notes = [
            f"{names[j]} has a negative upper bound and no lower bound. That stays 0, as in HiGHS; "
            "some readers make it -inf, which an MI line does here."
            for j, upper in self.upper.items()
            if upper < 0 and j not in self.lower
        ]
        return Program(
            variables=names,
            hessian=hessian,
            linear=[sign * costs.get(j, ZERO) for j in range(len(names))],
            constraints=[constraint for row in rows for constraint in limits(*row)],
            source_rows=rows,
            constant=-sign * self.sides.get(self.objective, ZERO),
            name=self.name,
            maximise=bool(self.maximise),
            notes=[*self.notes.values(), *notes[:3]],
            dropped_limits=self.dropped_limits,
            comment_maximises=self.comment_maximises and self.maximise is None,
        )

    def _source_row(self, row: str) -> SourceRow:
        kind, side = self.kinds[row], self.sides.get(row, ZERO)
        width = self.ranges.get(row, ZERO if kind == "E" else fmpq(INFINITY))
        direction = 1 if kind == "G" or (kind == "E" and width > 0) else -1
        other = side + direction * abs(width) if abs(width) < INFINITY else fmpq(direction * INFINITY)
        lower, upper = (side, other) if direction > 0 else (other, side)
        terms = {j: value for j, value in self.rows[row].items() if value}
        return SourceRow(row, terms, lower, upper)
