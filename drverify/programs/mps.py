"""The decimal data of an MPS or QPS file.

HiGHS rounds every number to a float and passes over most kinds of damage, so a certificate cannot rest
on its reading. This reader keeps the numbers exact and refuses what it cannot account for.
"""

import re
from collections.abc import Callable, Iterator

from flint import fmpq

from drverify.errors import InputError
from drverify.programs.program import INFINITY, ONE, ZERO, Constraint, Program, Terms, decimal, limits

_NUMBER = re.compile(r"[+-]?(?=\.?[0-9])[0-9]{0,200}(\.[0-9]{0,200})?([ed][+-]?0{0,3}[0-9]{1,3})?", re.I)
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.I)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_SENSES = {
    "MIN": False,
    "MINIMIZE": False,
    "MINIMISE": False,
    "MAX": True,
    "MAXIMIZE": True,
    "MAXIMISE": True,
}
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
_WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_ONLY_CONVEX = "only linear and convex quadratic programs in continuous variables can be analysed"


def parse_mps(text: str) -> Program:
    """Read free format, or failing that fixed format, whose names may hold spaces."""
    failures = []
    for split in (_free_fields, _fixed_fields):
        reader = _Reader(split)
        try:
            reader.read(text)
        except InputError as error:
            failures.append((reader.line, str(error)))
        else:
            return reader.program()
    line, cause = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line}: {cause}")


def _free_fields(line: str) -> list[str]:
    return line.partition(" $ ")[0].split()


def _fixed_fields(line: str) -> list[str]:
    fields = [line[start:end].strip() for start, end in _FIXED_FIELDS]
    if "".join("".join(fields).split()) != "".join(line[:72].split()):
        raise InputError("the fields are not in the columns of fixed format")
    return [field for field in fields if field]


def _number(text: str, *, infinite: bool = False) -> fmpq:
    if _INFINITE.fullmatch(text):
        value = fmpq(-INFINITY if text[0] == "-" else INFINITY)
    elif _NUMBER.fullmatch(text):
        value = decimal(text.lower().replace("d", "e"))
    else:
        raise InputError(f"{text[:40]!r} is not a number")
    if abs(value) >= INFINITY and not infinite:
        raise InputError(f"the coefficient {text[:40]} is infinite (1e20 or more)")
    return value


class _Reader:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split = split
        self.line = 0
        self.name = self.objective = ""
        self.maximise = self.integer = False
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
            "RHS": lambda fields: self._row_values(fields, self.sides, "right-hand side"),
            "RANGES": lambda fields: self._row_values(fields, self.ranges, "range"),
            "BOUNDS": self._bound,
            "QUADOBJ": lambda fields: self._quadratic(fields, mirror=True),
            "QSECTION": lambda fields: self._quadratic(fields, mirror=True),
            "QMATRIX": lambda fields: self._quadratic(fields, mirror=False),
        }

    def read(self, text: str) -> None:
        lines = text.splitlines()
        section = "NAME"
        ends = any(line.strip().upper().startswith("ENDATA") for line in reversed(lines))
        for self.line, line in enumerate(lines, 1):
            words = line.split()
            if not words or words[0].startswith("*"):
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
                self.sections[section](words if section in ("NAME", "OBJSENSE") else self.split(line))
        if section != "ENDATA":
            raise InputError("the file ends without ENDATA: it is truncated, or not in MPS format")

    def _heading(self, key: str, arguments: list[str]) -> None:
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

    def _objective_name(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "E", "L", "G"):
            raise InputError(f"a line of ROWS is N, E, L or G and a name, not {' '.join(fields)[:60]!r}")
        kind, name = fields[0].upper(), fields[1]
        if name in self.kinds:
            raise InputError(f"row {name!r} is declared twice")
        self.kinds[name], self.rows[name] = kind, {}
        if kind == "N" and not self.objective:
            self.objective = name

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].strip("'\"").upper() == "MARKER" and fields[1] not in self.rows:
            self.integer = "INTORG" in fields[2].upper()
            return
        if len(fields) not in (3, 5):
            raise InputError(_shape("COLUMNS", "a column and one or two pairs of row and value", fields))
        if self.integer:
            raise InputError(f"{fields[0]!r} is an integer variable; {_ONLY_CONVEX}")
        j = self.columns.setdefault(fields[0], len(self.columns))
        for row, value in self._pairs(fields[1:]):
            if j in self.rows[row]:
                raise InputError(f"column {fields[0]!r} has two coefficients in row {row!r}")
            self.rows[row][j] = _number(value)

    def _row_values(self, fields: list[str], values: dict[str, fmpq], what: str) -> None:
        if not 2 <= len(fields) <= 5:
            raise InputError(_shape("RHS or RANGES", "a name and one or two pairs of row and value", fields))
        # The set's name may be blank.
        for row, value in self._pairs(fields[len(fields) % 2 :]):
            if row in values:
                raise InputError(f"row {row!r} has more than one {what}")
            values[row] = _number(value, infinite=row != self.objective)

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
            raise InputError(_shape("BOUNDS", "a type, a name, a column and a value", fields))
        kind, rest = fields[0].upper(), fields[1:]
        # The set's name may be blank, and a type that needs no value may have one.
        valued = kind in ("UP", "LO", "FX") or len(rest) == 3
        valued |= rest[-1] not in self.columns and _NUMBER.fullmatch(rest[-1]) is not None
        column = rest[-2] if valued and len(rest) > 1 else rest[-1]
        if kind in _NOT_CONTINUOUS:
            raise InputError(f"the bound {kind} makes {column!r} {_NOT_CONTINUOUS[kind]}; {_ONLY_CONVEX}")
        if kind not in ("UP", "LO", "FX", "FR", "MI", "PL"):
            raise InputError(f"{fields[0][:40]!r} is not a type of bound")
        value = _number(rest[-1], infinite=True) if kind in ("UP", "LO", "FX") else None
        j = self._index(column)
        for side, kinds, infinite in (
            (self.lower, "LO FX MI FR", -INFINITY),
            (self.upper, "UP FX PL FR", INFINITY),
        ):
            if kind in kinds.split():
                new = fmpq(infinite) if value is None else value
                if j in side and side[j] != new and abs(side[j]) < INFINITY:
                    raise InputError(f"column {column!r} has two different bounds on one side")
                side[j] = new

    def _quadratic(self, fields: list[str], *, mirror: bool) -> None:
        if len(fields) not in (3, 5):
            raise InputError(_shape("the Hessian", "two columns and a value", fields))
        i = self._index(fields[0])
        for column, text in zip(fields[1::2], fields[2::2], strict=True):
            j = self._index(column)
            if (i, j) in self.quadratic:
                raise InputError(
                    f"the Hessian's entry ({fields[0]}, {column}) is given twice; "
                    "QUADOBJ lists one triangle, and QMATRIX both"
                )
            self.quadratic[i, j] = _number(text)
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
            if value != self.quadratic.get((j, i), ZERO):
                raise InputError(f"QMATRIX is not symmetric at ({names[i]}, {names[j]})")
            if value:
                hessian[i][j] = sign * value
        constraints = [row for name, kind in self.kinds.items() if kind != "N" for row in self._limits(name)]
        for j, name in enumerate(names):
            lower, upper = self.lower.get(j, ZERO), self.upper.get(j, fmpq(INFINITY))
            constraints += limits(f"bound:{name}", {j: ONE}, lower, upper, is_bound=True)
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
            constraints=constraints,
            constant=-sign * self.sides.get(self.objective, ZERO),
            name=self.name,
            maximise=self.maximise,
            notes=notes[:3],
        )

    def _limits(self, row: str) -> list[Constraint]:
        kind, side = self.kinds[row], self.sides.get(row, ZERO)
        width = self.ranges.get(row, ZERO if kind == "E" else fmpq(INFINITY))
        direction = 1 if kind == "G" or (kind == "E" and width > 0) else -1
        other = side + direction * abs(width) if abs(width) < INFINITY else fmpq(direction * INFINITY)
        lower, upper = (side, other) if direction > 0 else (other, side)
        terms = {j: value for j, value in self.rows[row].items() if value}
        return limits(row, terms, lower, upper, is_bound=False)


def _shape(section: str, expected: str, fields: list[str]) -> str:
    return f"a line of {section} holds {expected}, not {' '.join(fields)[:60]!r}"
