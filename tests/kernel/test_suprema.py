"""Worst cases, `where` and Jensen's inequality, by certificates written by hand."""

import pytest
from support.proving import changed

from drverify.kernel.checker import check
from drverify.kernel.reading import Rejected

NEARLY = "(1 + 1/10^30)"


def proof(statement, steps, **values):
    example = {"dimension": 1, "values": values}
    return {"format": 1, "kind": "proof", "statement": statement, "example": example, "proof": steps}


def total(*terms):
    return {"rule": "sum", "terms": [{"weight": "1"} | term for term in terms]}


def attain(by, a, **more):
    return {"rule": "attain", "of": "W", "by": by, "dimension": 1, "values": {"a": [a]}, **more}


def about(claim, *assume):
    return {"vectors": ["a"], "worst": {"W": "norm(a)^2"}, "assume": list(assume), "claim": claim}


BOUND = {
    "rule": "bound",
    "of": "W",
    "by": "4",
    "proofs": [[total({"fact": "excess"}, {"fact": "assumption 1", "weight": "-1"})]],
}
ATTAINED = proof(about("W == 4", "norm(a)^2 <= 4"), [BOUND, attain("4", "2")], a=["0"])
INFINITE = proof(
    about("W == inf"),
    [attain("inf", "1/t.2", family=[{"rule": "sign", "of": "(1 - t.2)/t.2^2"}])],
    a=["0"],
)
SIGNS = [{"rule": "sign", "of": of} for of in ("t.2*(15 + (1 - t.2))/16", "t.2^2/16")]
APPROACHED = proof(about("W >= 4", "norm(a)^2 < 4"), [attain("4", "2 - t.2/4", family=SIGNS)], a=["0"])


@pytest.mark.parametrize("document", [ATTAINED, INFINITE, APPROACHED])
def test_a_supremum(document):
    assert any("supremum of norm(a)^2" in line for line in check(document))


@pytest.mark.parametrize(
    ("document", "path", "text"),
    [
        (ATTAINED, ("statement", "claim"), f"W == 4*{NEARLY}"),
        (ATTAINED, ("proof", 0, "by"), f"4/{NEARLY}"),
        (ATTAINED, ("proof", 0, "by"), "norm(a)^2"),
        (ATTAINED, ("proof", 1, "values", "a", 0), f"2*{NEARLY}"),
        (ATTAINED, ("proof", 1, "values", "a", 0), f"2/{NEARLY}"),
        (ATTAINED, ("statement", "worst", "W"), "W"),
        (ATTAINED, ("statement", "assume", 0), "norm(a)^2 <= W"),
        (INFINITE, ("statement", "assume"), ["norm(a)^2 <= 10^30"]),
        (INFINITE, ("proof", 0, "values", "a", 0), "10^30"),
        (INFINITE, ("proof", 0, "family"), None),
        (INFINITE, ("statement", "claim"), "W < inf"),
        (APPROACHED, ("proof", 0, "values", "a", 0), "2"),
        (APPROACHED, ("proof", 0, "by"), "4 + t.2^2/16"),
    ],
)
def test_a_damaged_supremum_is_rejected(document, path, text):
    with pytest.raises(Rejected):
        check(changed(document, path, lambda _: text))


def midpoint(claim, shares=("1/2", "1/2")):
    statement = {"vectors": ["a", "b"], "members": {"f": "convex()"}, "claim": claim}
    steps = [total({"fact": "claim"}, {"mean": 1, "of": [2, 3], "shares": list(shares)})]
    return proof(statement, steps, a=["0"], b=["0"])


def test_jensen_with_values_that_may_be_infinite():
    check(midpoint("value(f, (a + b)/2) <= (value(f, a) + value(f, b))/2"))
    for document in (
        midpoint(f"value(f, (a + {NEARLY}*b)/2) <= (value(f, a) + value(f, b))/2"),
        midpoint("value(f, 2*a - b) + value(f, b)/2 <= 3/2*value(f, a)", ("-1", "2")),
        midpoint("value(f, (a + b)/2) < (value(f, a) + value(f, b))/2 + 1"),
    ):
        with pytest.raises(Rejected):
            check(document)


def test_where_takes_only_an_evident_branch():
    statement = {"parameters": ["t"], "assume": ["t > 0"], "claim": "where(t < 0 or t == 0, 1/0, t) > 0"}
    check(proof(statement, [], t="1"))
    with pytest.raises(Rejected):
        check(proof(statement | {"assume": ["t >= 0"]}, [], t="1"))
    infinite = {"vectors": ["a"], "members": {"f": "convex()"}}
    with pytest.raises(Rejected):
        check(proof(infinite | {"claim": "where(value(f, a) + 1 > value(f, a), 1, 0) == 1"}, [], a=["0"]))


def test_a_min_of_three_needs_a_case_for_each_operand():
    statement = {"parameters": ["a", "b", "c"], "claim": "min(a, min(b, c)) <= a"}
    cases = [[], *([total({"fact": "claim"}, {"fact": f"order 0.{k}.1", "weight": "-1"})] for k in (2, 3))]
    document = proof(statement, [{"rule": "cases", "of": "claim", "proofs": cases}], a="0", b="0", c="0")
    check(document)
    for path, change in (
        (("proof", 0, "proofs"), lambda proofs: proofs[:2]),
        (("statement", "claim"), lambda claim: claim.replace("min", "max")),
        (("statement", "claim"), lambda claim: claim.replace("<=", "<")),
    ):
        with pytest.raises(Rejected):
            check(changed(document, path, change))


def test_an_infinite_error_bound_needs_members_of_the_class():
    def document(f):
        origin = {"x": ["0"], "u": ["0"]}
        points = {"f": [origin, {"x": ["1"], "u": ["0"]}], "g": [origin, {"x": ["1 - t.1"], "u": ["t.1"]}]}
        step = {"rule": "attain", "of": "error_bound", "by": "inf", "dimension": 1, "w": ["1"], "z": ["0"]}
        step |= {
            "points": points,
            "family": [{"rule": "sign", "of": of} for of in ("t.1*(1 - t.1)", "t.1^2")],
        }
        return proof({"members": {"f": f, "g": "monotone()"}, "claim": "error_bound == inf"}, [step])

    check(document("monotone()"))
    with pytest.raises(Rejected):
        check(document("monotone(strong=1/10^30)"))
