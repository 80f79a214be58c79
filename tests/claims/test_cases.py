from decimal import Decimal

import pytest
from support.language import value_of

import drverify
from drverify.claims.building import build_case
from drverify.claims.checking import check_definitions
from drverify.claims.evaluator import Evaluator
from drverify.errors import InputError

PLANE = {"f": "span([1, 0])", "g": "orthant(2)"}


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"let": {"f": "orthnt(2)"}}, "let.f, column 1: unknown name orthnt; did you mean orthant"),
        ({"parameters": ["a", "b"], "claim": ["ab > 0"]}, r"write a\*b"),
        ({"claim": ["[1, 2] + [1, 2, 3] == 0"]}, "lengths differ: 2 and 3"),
        ({"let": {"f": "l1(2)", "g": "l1(3)"}}, "dimensions of f and g differ: 2 and 3"),
        ({"let": {**PLANE, "start": "[1, 2, 3]"}}, "let.start, column 1: the lengths differ"),
        ({"let": PLANE, "claim": ["steps == 1"]}, "needs start"),
        ({"claim": ["1 > 0", "T([1]) == [1]"]}, r"claim\[1\], column 1: this needs f"),
        ({"claim": ["1 + 1"]}, "must be a statement, and is a number"),
        ({"claim": ["[1, 2]*[1, 2] == 5"]}, r"write dot\(u, v\)"),
        ({"claim": ["[1, 2] == 3"]}, "expected a vector of length 2"),
        ({"vectors": ["w"], "claim": ["w == 3"]}, "expected a vector"),
        ({"claim": ["[1, 2][2] == 3"]}, "indices start from 0"),
        ({"let": PLANE, "claim": ["fix == [0, 0]"]}, r"write point\(p\)"),
        ({"let": {"f": "ball([0, 0], 1,5)"}}, "write 1.5"),
        ({"let": {"f": "convex(strnog=1)"}}, "did you mean strong"),
        ({"let": {"f": "convex(strong=2, smooth=1)"}}, "class is empty"),
        ({"let": {"a": "b", "b": "1"}}, "b is used before its definition"),
        ({"let": {"a": "a + 1"}}, "in terms of itself"),
        ({"parameters": ["t"], "let": {"t": "1"}}, "also declared"),
        ({"parameters": ["t", "t"]}, "twice"),
        ({"parameters": ["2t"]}, "not a name"),
        ({"let": {**PLANE, "gamma": "0"}}, "let.gamma, column 1: the step gamma must be positive"),
        ({"let": {"f": "box([0], [1]) & box([2], [3])"}}, "let.f, column 1: this set is empty"),
        ({"let": {"f": "box([0], [1]) + l1(1) + box([2], [3])"}}, "domain is empty"),
        ({"vectors": ["w"], "claim": ["w in box([1], [0])"]}, "claim, column 6: this box is empty"),
        ({"parameters": ["t"], "claim": ["t < 9^9^9^9"]}, "limit on a number"),
        ({"parameters": ["t"], "claim": ["t < sqrt(-1)"]}, "square root of a negative"),
        ({"vectors": ["w"], "claim": ["prox(l1(1), w, -1) == w"]}, "column 16: the step must be positive"),
        ({"vectors": ["w"], "let": PLANE, "claim": ["T(w, 1/2) == w"]}, "whole number"),
        ({"let": PLANE, "claim": ["all(rate < 1 for alpha in [1/2, 1])"]}, "does not change the alpha"),
        ({"let": {"t": "1", "x": "2*t"}, "claim": ["all(x == 2 for t in [1, 5])"]}, "does not change the t"),
        ({"claim": ["[[1, 2], [inf, 1]] @ eye(2) == 0"]}, "infinite entry"),
        ({"let": {"f": "l1(10^12)"}}, "limit is 2,000"),
        ({"let": {"gamma": "9^9^9^9"}}, "limit on a number"),
        ({"let": {"gamma": Decimal("NaN")}}, "expected a number"),
        ({"let": {f"a{k}": f"-a{k - 1}" if k else "1" for k in range(900)}}, "nested past the limit"),
        ({"vectors": ["w"], "claim": ["w in epigraph(convex())"]}, "length of w cannot be told"),
    ],
)
def test_a_mistake_names_its_cause_and_place(entries, message):
    with pytest.raises(InputError, match=message):
        check_definitions(build_case("case", **entries))


def test_repeated_squaring_meets_the_limit_on_numbers():
    with pytest.raises(InputError, match="limit on a number"):
        value_of("a39", **{f"a{k}": f"a{k - 1}*a{k - 1}" if k else "3" for k in range(40)})


def test_lengths_come_from_the_problem_or_stay_free():
    case = build_case(
        "case",
        vectors=["w", "u", "v[5]", "p", "q"],
        let={"f": "epigraph(convex())", "g": "product(l1(1), soc(3))"},
        claim=["T(w) == w", "norm(u) >= norm(v)", "[[1, 2, 3]] @ p == q"],
    )
    assert case.vectors == {"w": 4, "u": None, "v": 5, "p": 3, "q": 1}
    assert case.dimensions == {0: 3}


def test_any_word_can_be_a_parameter():
    names = ["lambda", "E", "I", "beta", "gap", "pi", "T", "class"]
    case = build_case("case", parameters=names, claim=[" + ".join(names) + " == 8"])
    assert Evaluator(case, dict.fromkeys(names, value_of("1"))).holds(case.claim[0])


def test_shared_definitions_serve_a_case_only_when_it_uses_them():
    shared = {"g": "box([1], [0])", "x": "prox(f, w)", "unused": "nobody + knows", "w": "[5]"}
    case = build_case("case", shared_let=shared, let={"f": "l1(1)", "w": "[3]"}, claim=["x == [2]"])
    check_definitions(case)
    assert Evaluator(case).holds(case.claim[0])


def test_bare_numbers_lists_and_python_objects_are_exact():
    assert value_of("gamma == 31/10 and v == [1/10, 2]", gamma=Decimal("3.1"), v=[0.1, 2])
    assert value_of("h([1, -2]) == 7", h=2 * drverify.l1(2) + 1)


@pytest.mark.parametrize(
    "statement",
    [
        "min([1, -2], 0) == [0, -2] and max([1, -2]) == 1 and max(1, 2, 3) == 3 and abs([-1, 2]) == [1, 2]",
        "inv([[2, 1], [1, 1]]) @ [1, 0] == [1, -1] and [1, 1] @ diag([2, 3]) @ [1, 1] == 5",
        "[[1, 1], [0, 1]]^-3 == [[1, -3], [0, 1]] and [[1, 2], [3, 4]].T[0, 1] == 3",
        "eigenvalues([[2, 1], [1, 3]]) == [(5 - sqrt(5))/2, (5 + sqrt(5))/2]",
        "det([[sqrt(2), 1], [1, sqrt(2)]]) == 1",
        "sum(k^2 for k in range(1, 4)) == 14 and [2*t for t in [1, 2]] == [2, 4]",
        "all(k < 3 for k in range(3)) and not any(k > 2 for k in range(3))",
        "concat([1, 2], 3)[1:] == [2, 3] and dim(psd(3)) == 9",
        "positive([1, 0, 2]) == {0, 2} and 2 in {0, 2} and {0} <= {0, 2}",
        "1 < inf and -inf < -10^100 and 1/inf == 0 and orthant(1)([-1]) == inf",
        "[1, 2] != [1, 3] and not [1, 2] < [2, 2] and [0, 0] == 0",
        "T([3, -1], 0) == [3, -1] and T([3, -1]) == [3, 0] and T(0) == 0 and reflect(g, [-1, 2]) == [1, 2]",
        "prox(l1(1), 5) == [5 - gamma] and prox(l1(1), [5], 2) == [3] and alpha == 1/2",
        "where(1 > 2, 1/0, 4) == 4 and floor(-1/2) == -1 and ceil(1/2) == 1 and tan(pi/4) == 1",
    ],
)
def test_statements_worked_by_hand(statement):
    assert value_of(statement, **PLANE) is True


def test_only_the_declared_parts_of_an_iterate_can_be_read():
    with pytest.raises(InputError, match="no part __class__"):
        value_of("where(1 > 0, [1], 0).__class__")
