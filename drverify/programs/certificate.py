"""Writing a program's certificate, in the format that `drverify.kernel.program` checks."""

from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq

from drverify.programs.convexity import squares
from drverify.programs.program import Program, Terms


def optimality(program: Program, x: Sequence[fmpq], y: Sequence[fmpq]) -> dict[str, Any]:
    return _document(program, "optimal") | {
        "objective": str(program.sign * program.objective(x)),
        "point": _numbers(x),
        "multipliers": _numbers(y),
        "squares": [{"weight": str(weight), "terms": _terms(terms)} for weight, terms in squares(program)],
    }


def infeasibility(program: Program, y: Sequence[fmpq]) -> dict[str, Any]:
    return _document(program, "infeasible") | {"multipliers": _numbers(y)}


def unboundedness(program: Program, x: Sequence[fmpq], ray: Sequence[fmpq]) -> dict[str, Any]:
    return _document(program, "unbounded") | {"point": _numbers(x), "ray": _numbers(ray)}


def _document(program: Program, status: str) -> dict[str, Any]:
    """The problem is stated as its source has it, so a maximisation gets its signs back."""
    sign = program.sign
    problem = {
        "name": program.name,
        "sense": "maximise" if program.maximise else "minimise",
        "variables": list(program.variables),
        "constant": str(sign * program.constant),
        "linear": _numbers(sign * value for value in program.linear),
        "quadratic": [
            [i, j, str(sign * value)]
            for i, row in enumerate(program.hessian)
            for j, value in row.items()
            if i <= j
        ],
        "constraints": [
            {
                "name": row.name,
                "terms": _terms(row.terms),
                "lower": None if row.lower is None else str(row.lower),
                "upper": None if row.upper is None else str(row.upper),
            }
            for row in program.constraints
        ],
    }
    return {"format": 1, "kind": "program", "status": status, "problem": problem}


def _numbers(values: Iterable[fmpq]) -> list[str]:
    return [str(value) for value in values]


def _terms(terms: Terms) -> list[list[int | str]]:
    return [[j, str(value)] for j, value in sorted(terms.items())]
