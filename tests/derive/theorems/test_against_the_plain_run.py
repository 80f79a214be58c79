"""Random claims about random runs, against an iteration in `Fraction`s that shares no code with drverify."""

import os
from fractions import Fraction
from random import Random

import pytest

from drverify.claims.building import build_case
from drverify.derive.engine import decide
from drverify.evidence import Effort

SEEDS, STEPS = int(os.environ.get("DRVERIFY_WHOLE_RUNS", "12")), 150


def random_function(random):
    """Its spelling, and its prox in the plane."""
    a, b = Fraction(random.randint(1, 4), random.randint(1, 2)), random.randint(-3, 3)
    return random.choice(
        [
            (f"span([1, {b}])", lambda w: [(w[0] + b * w[1]) / (1 + b * b) * c for c in (1, b)]),
            (f"box([{b}, 0], [{b} + {a}, 1])", lambda w: [min(max(w[0], b), b + a), min(max(w[1], 0), 1)]),
            (f"{a}*l1(2)", lambda w: [x - min(max(x, -a), a) for x in w]),
            (f"quadratic(diag([{a}, 1]), [{b}, 0])", lambda w: [(w[0] - b) / (1 + a), w[1] / 2]),
        ]
    )


def plain_run(prox_f, prox_g, alpha, w):
    for _ in range(STEPS):
        yield w
        x = prox_f(w)
        y = prox_g([2 * p - q for p, q in zip(x, w, strict=True)])
        w = [Fraction(r + 2 * alpha * (q - p)) for p, q, r in zip(x, y, w, strict=True)]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_verdict_agrees_with_the_first_terms(seed):
    random = Random(seed)
    (f, prox_f), (g, prox_g) = random_function(random), random_function(random)
    alpha, start = Fraction(random.choice([1, 2, 2, 3, 4]), 4), [random.randint(-9, 9) for _ in range(2)]
    run = list(plain_run(prox_f, prox_g, alpha, list(map(Fraction, start))))
    ratio = Fraction(random.choice([5, 9, 10, 10]), 10)
    sizes = [abs(run[k + 1][0] - run[k][0]) / ratio**k for k in range(STEPS - 1)]
    let = {"f": f, "g": g, "alpha": str(alpha), "start": str(start)}
    # The best constant of the first terms, which later ones may break, and one that just fails.
    for bound in (max(sizes[:20]), max(sizes[:20]) - Fraction(1, 10**30)):
        claim = f"abs(T(start, k + 1)[0] - T(start, k)[0]) <= ({bound})*({ratio})^k"
        found = decide(build_case("case", integers=["k"], let=let, claim=[claim]), Effort())
        first = next((k for k, size in enumerate(sizes) if size > bound), None)
        if found.verdict == "refuted" and (k := int(found.counterexample.values["k"])) < len(sizes):
            assert k == first
        elif found.verdict != "unknown":
            assert first is None
