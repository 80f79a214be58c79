"""What a report prints is computed again, with numpy, for particular members."""

import re

import numpy as np
import pytest
from support.proving import finding

from drverify.claims.building import build_case
from drverify.evidence import Effort, Formula, Table
from drverify.prove.theorems.engine import decide


class Quadratic:
    def __init__(self, Q, c, constant=0.0):
        self.Q, self.c, self.constant = np.array(Q, dtype=float), np.array(c, dtype=float), constant

    def __call__(self, x):
        return x @ self.Q @ x / 2 + self.c @ x + self.constant

    def conjugate(self):
        inverse = np.linalg.inv(self.Q)
        return Quadratic(inverse, -inverse @ self.c, self.c @ inverse @ self.c / 2 - self.constant)


def scope(**values):
    names = {
        "f": Quadratic([[2, 0.5], [0.5, 3]], [1, -2]),
        "g": Quadratic([[1, -1], [-1, 5]], [0.3, 0.7]),
        "A": np.array([[1, 0.5], [-0.3, 1.2]]),
        "w": np.array([1.3, -0.4]),
        "z": np.array([-2.1, 0.9]),
        "gamma": 1,
        "alpha": 0.5,
    } | values

    def prox(h, w, step=None):
        step = step or names["gamma"]
        return np.linalg.solve(np.eye(2) + step * h.Q, w - step * h.c)

    def T(w, count=1):
        for _ in range(count):
            x = prox(names["f"], w)
            w = w + 2 * names["alpha"] * (prox(names["g"], 2 * x - w) - x)
        return w

    names |= {"prox": prox, "T": T, "dot": np.dot, "norm": np.linalg.norm, "sqrt": np.sqrt}
    names |= {"conj": Quadratic.conjugate, "gradient": lambda h, x: h.Q @ x + h.c}
    return names


def value(text, names):
    return eval(text.replace("^", "**"), dict(names))  # noqa: S307


def is_derived(cell):
    return "prox(" not in str(cell)


def identities(blocks, names):
    """The identities of the cases that `names` falls into, as two sides. Definitions go into `names`."""
    applies = True
    for block in blocks:
        if isinstance(block, Table) and block.title == "Notation":
            cells = [cell.source for row in block.rows for cell in sorted(row[1:], key=is_derived) if cell]
        else:
            cells = block.source.split(" and ") if getattr(block, "label", "") == "Write" else []
        for name, _, text in (cell.partition(" == ") for cell in cells):
            if text:
                names[name] = value(text, names)
        if isinstance(block, Formula) and block.label.startswith("Case"):
            applies = value(block.source, names)
        if isinstance(block, Formula) and block.label == "The identity" and applies:
            yield block.source.split(" == ")


def summands(text):
    depths = np.cumsum([(sign == "(") - (sign == ")") for sign in text])
    cuts = [found.start() for found in re.finditer(" [+-] ", text) if not depths[found.start()]]
    return [text[a:b].strip() for a, b in zip([0, *cuts], [*cuts, None], strict=True)]


def assert_holds(blocks, names):
    found = 0
    for left, right in identities(blocks, names):
        found += 1
        assert value(left, names) == pytest.approx(value(right, names), abs=1e-9)
        assert min(value(term, names) for term in summands(right)) >= -1e-12
    assert found


PAIR = {"vectors": "w z"}


@pytest.mark.parametrize(
    ("claim", "setting"),
    [
        ("dot(T(w) - T(z), w - z) >= norm(T(w) - T(z))^2", {"f": "convex()", "g": "monotone()"}),
        ("norm(prox(f, w) - prox(f, z)) <= norm(w - z)/2", {"f": "convex(strong=1)"}),
        ("norm(prox(conj(f), w) - prox(conj(f), z)) <= 4/5*norm(w - z)", {"f": "convex(smooth=4)"}),
        ("norm(prox(f, w) - prox(f, z)) >= norm(w - z)/5", {"f": "monotone(lipschitz=4)"}),
        ("norm(prox(f, w) - prox(f, z)) >= norm(w - z)/5", {"f": "monotone(cocoercive=1/4)"}),
        ("f(w - gradient(f, w)/4) - f(z) <= 2*norm(w - z)^2", {"f": "convex(strong=1, smooth=4)"}),
        ("f((w + 2*z)/3) <= (f(w) + 2*f(z))/3 - norm(w - z)^2/9", {"f": "convex(strong=1)"}),
        ("f(w) + conj(f)(z) >= dot(w, z)", {"f": "convex()"}),
        ("dot(A @ w, z) <= norm(w)^2 + norm(z)^2", {"A": "linear_map(norm=2)"}),
        ("norm(A.T @ (A @ w)) <= 4*norm(w) + 0*norm(z)", {"A": "linear_map(norm=2)"}),
        ("norm(A @ w - A @ z)^2 >= norm(w - z)^2/4", {"A": "linear_map(injective=1/2)"}),
    ],
)
def test_the_identity_is_true_and_none_of_its_terms_is_negative(claim, setting):
    found = finding(claim, illustrate=True, **PAIR, **setting)
    assert found.verdict == "proved"
    assert_holds(found.evidence, scope())


def test_a_contraction_factor_is_one_identity_a_case_with_no_minus_in_front_of_a_weight():
    found = finding(
        "contraction <= (1 + max((gamma*beta - 1)/(gamma*beta + 1), (1 - gamma*sigma)/(1 + gamma*sigma)))/2",
        "sigma beta gamma",
        assume=["0 < sigma < beta", "gamma > 0"],
        f="convex(strong=sigma, smooth=beta)",
        g="convex()",
        illustrate=True,
    )
    labels = [block.label for block in found.evidence if isinstance(block, Formula)]
    assert (labels.count("The identity"), labels.count("Write"), "Case 3" in labels) == (2, 1, False)
    assert "(beta - sigma)" in str(found.evidence) and "(sigma - beta)" not in str(found.evidence)
    for gamma in (0.2, 3):
        assert_holds(found.evidence, scope(sigma=1, beta=4, gamma=gamma))


def test_the_cases_own_names_are_kept_and_never_given_to_another_point():
    claim = "norm(x2 - p)^2 <= dot(x2 - p, w - z)"
    found = finding(claim, illustrate=True, f="convex()", x2="prox(f, w)", p="prox(f, z)", u1="2*w", **PAIR)
    (table,) = [block for block in found.evidence if getattr(block, "title", "") == "Notation"]
    assert [row[1].source for row in table.rows] == ["x2 == prox(f, w)", "p == prox(f, z)"]
    assert not any(row[2].source.startswith("u1 ") for row in table.rows)


def test_an_equation_is_shown_from_both_sides_and_not_as_a_contradiction():
    found = finding("dot(w - prox(f, w), prox(f, w)) == 0", vectors="w", f="convex_cone()", illustrate=True)
    lefts = [block.source.split(" == ")[0] for block in found.evidence if isinstance(block, Formula)]
    assert sorted(lefts) == ["-dot(w - prox(f, w), prox(f, w))", "dot(w - prox(f, w), prox(f, w))"]


def test_an_induction_is_told_with_the_terms_of_its_sequences():
    case = build_case(
        "test",
        integers=["k"],
        vectors=["z"],
        let={"f": "monotone()"},
        sequences=["x[k + 1] = prox(f, x[k])"],
        assume=["prox(f, z) == z"],
        claim=["(k + 1)*norm(x[k + 1] - x[k])^2 <= norm(x[0] - z)^2"],
    )
    found = decide(case, Effort(illustrate=True))
    assert found.verdict == "proved"
    told = str(found.evidence)
    assert all(words in told for words in ("invariant", "Base", "Step", "x[n + 1]")) and "x_n" not in told
    names = scope(n=2)
    names["z"], names["x"] = names["prox"](names["f"], names["w"], 1e14), [names["w"]]
    for _ in range(5):
        names["x"].append(names["prox"](names["f"], names["x"][-1]))
    assert_holds(found.evidence, names)
