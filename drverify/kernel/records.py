"""The records of a certificate, as docs/certificates.md specifies them. Expressions are strings.

These say what a writer must produce. The kernel believes none of it, and checks each field as it reads it.
"""

from typing import Literal, NotRequired, Required, TypedDict


class StatementRecord(TypedDict, total=False):
    parameters: list[str]
    vectors: list[str]
    members: dict[str, str]
    let: dict[str, str]
    worst: dict[str, str]
    assume: list[str]
    claim: Required[str]


class PointRecord(TypedDict):
    x: list[str]
    u: list[str]
    value: NotRequired[str]


class ExampleRecord(TypedDict, total=False):
    dimension: Required[int]
    values: dict[str, str | list[str]]
    points: dict[str, list[PointRecord]]
    matrices: dict[str, list[list[str]]]


TermRecord = TypedDict(
    "TermRecord",
    {
        "weight": str,
        "fact": str,
        "law": str,
        "from": int,
        "to": int,
        "at": str,
        "square": str,
        "cauchy": str,
        "contracts": str,
        "with": str,
        "mean": int,
        "of": list[int] | str,
        "shares": list[str],
    },
    total=False,
)
StepRecord = TypedDict(
    "StepRecord",
    {
        "rule": Required[str],
        "proofs": "list[list[StepRecord]]",
        "terms": list[TermRecord],
        "of": str,
        "name": str,
        "statement": str,
        "for": str,
        "equation": str,
        "root": str,
        "by": str,
        "dimension": int,
        "points": dict[str, list[PointRecord]],
        "matrices": dict[str, list[list[str]]],
        "at": str,
        "w": list[str],
        "z": list[str],
        "values": dict[str, list[str]],
        "below": str,
        "family": "list[StepRecord]",
    },
    total=False,
)


class Certificate(TypedDict):
    format: int
    kind: Literal["proof", "counterexample"]
    statement: StatementRecord
    example: ExampleRecord
    proof: NotRequired[list[StepRecord]]
