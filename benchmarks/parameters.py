"""Claims with four parameters in R², and the cost of giving up on a claim that is out of reach."""

from benchmarks.measuring import Figure, seconds
from drverify.claims.building import build_case
from drverify.claims.case import Case
from drverify.derive.engine import decide
from drverify.evidence import Effort

QP = {
    "parameters": ["d1", "d2", "c1", "c2"],
    "let": {"Q": "diag([d1, d2])", "c": "[c1, c2]", "f": "orthant(2)", "g": "quadratic(Q, c)"},
    "assume": ["d1 > 0", "d2 > 0"],
}
LINES = {
    "parameters": ["a", "b", "c", "d"],
    "let": {"f": "span([a, b])", "g": "span([c, d])"},
    "assume": ["a*d != b*c"],
}
FOUR_PARAMETERS = {
    "the operator of a nonnegative QP": (QP, "w - T(w) == inv(eye(2) + Q) @ (min(w, 0) + Q @ max(w, 0) + c)"),
    "the solution of a nonnegative QP": (QP, "solutions == point(max([-c1/d1, -c2/d2], 0))"),
    "the error bound of a nonnegative QP": (QP, "error_bound == 1 + max(d1, 1/d1, d2, 1/d2)"),
    "the rate of two lines": (LINES, "rate == abs(a*c + b*d)/(norm([a, b])*norm([c, d]))"),
}


def _timed(name: str, case: Case, expected: str, limit: int) -> Figure:
    findings = []
    took = seconds(lambda: findings.append(decide(case, Effort())), repeat=1)
    finding = findings[0]
    assert finding is not None
    met = finding.verdict == expected and took <= limit
    return Figure(name, took, "s", f"{expected} within {limit} s", met, finding.reason)


def measure() -> list[Figure]:
    figures = [
        _timed(
            f"four parameters: {name}", build_case(name, vectors=["w"], claim=[claim], **data), "proved", 10
        )
        for name, (data, claim) in FOUR_PARAMETERS.items()
    ]
    large = build_case(
        "large",
        vectors=["w", "z"],
        let={"f": "l1(4)", "g": "simplex(4)"},
        claim=["norm(T(w) - T(z)) <= norm(w - z)"],
    )
    return [*figures, _timed("giving up on two vectors in R⁴", large, "unknown", 2)]
