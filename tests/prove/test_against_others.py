"""The prover's constants against a published formula, against PEPit, and against particular members."""

import random
import warnings
from fractions import Fraction as F

import numpy as np
import pytest
from support.proving import verdict


def ryu(m, b, t):
    """The region and the squared factor in Theorem 4.1 of Ryu, Taylor, Bergeling and Giselsson."""
    if m * b - m + b < 0 and t <= 2 * (b + 1) * (m - b - m * b) / (m + m * b - b - b**2 - 2 * m * b**2):
        return 1, (1 - t * b / (b + 1)) ** 2
    top = m**2 + b**2 + m * b + m + b - m**2 * b**2
    if m * b - m - b > 0 and t <= 2 * top / (m**2 + b**2 + m**2 * b + m * b**2 + m + b - 2 * m**2 * b**2):
        return 2, (1 - t * (1 + m * b) / ((m + 1) * (b + 1))) ** 2
    if t >= 2 * (m * b + m + b) / (2 * m * b + m + b):
        return 3, (1 - t) ** 2
    if m * b + m - b < 0 and t <= 2 * (m + 1) * (b - m - m * b) / (b + m * b - m - m**2 - 2 * m**2 * b):
        return 4, (1 - t * m / (m + 1)) ** 2
    first, second = (2 - t) * m * (b + 1) + t * b * (1 - m), (2 - t) * b * (m + 1) + t * m * (1 - b)
    return 5, (2 - t) * first * second / (4 * m * b * (2 * m * b * (1 - t) + (2 - t) * (m + b + 1)))


@pytest.mark.parametrize("region", range(1, 6))
def test_each_region_of_a_published_formula(region):
    chance = random.Random(region)
    points = (
        (F(chance.randint(1, 60), 11), F(chance.randint(1, 60), 13), F(chance.randint(1, 33), 17))
        for _ in range(9999)
    )
    m, b, t = next(point for point in points if ryu(*point)[0] == region)
    setting = {"f": f"monotone(cocoercive={b})", "g": f"monotone(strong={m})", "alpha": str(t / 2)}
    assert verdict(f"contraction == sqrt({ryu(m, b, t)[1]})", **setting) == "proved"
    assert verdict(f"contraction <= sqrt({ryu(m, b, t)[1]}) - 10^-30", **setting) == "refuted"


def pepit_contraction(declare, gamma, alpha):
    from PEPit import PEP
    from PEPit.primitive_steps import proximal_step

    problem = PEP()
    f, g = declare(problem)
    starts, ends = [problem.set_initial_point() for _ in range(2)], []
    for w in starts:
        x = proximal_step(w, f, gamma)[0]
        ends.append(w + 2 * alpha * (proximal_step(2 * x - w, g, gamma)[0] - x))
    problem.set_initial_condition((starts[0] - starts[1]) ** 2 <= 1)
    problem.set_performance_metric((ends[0] - ends[1]) ** 2)
    return problem.solve(solver="CLARABEL", verbose=0) ** 0.5


@pytest.mark.parametrize("seed", range(4))
def test_pepit_agrees(seed):
    from PEPit import functions, operators

    chance = random.Random(seed)
    mu, size, gamma, alpha = (chance.randint(*ends) / 10 for ends in ((1, 9), (11, 40), (2, 25), (2, 12)))
    if seed % 2:
        setting = {"f": f"convex(strong={mu})", "g": f"convex(smooth={size})"}
        classes = [
            (functions.StronglyConvexFunction, {"mu": mu}),
            (functions.SmoothConvexFunction, {"L": size}),
        ]
    else:
        setting = {"f": f"monotone(lipschitz={size})", "g": f"monotone(strong={mu})"}
        classes = [
            (operators.LipschitzStronglyMonotoneOperatorCheap, {"mu": 0, "L": size}),
            (operators.StronglyMonotoneOperator, {"mu": mu}),
        ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        value = pepit_contraction(
            lambda problem: [problem.declare_function(c, **k) for c, k in classes], gamma, alpha
        )
    claim = f"{value - 1e-4:.8f} < contraction < {value + 1e-4:.8f}"
    assert verdict(claim, gamma=str(gamma), alpha=str(alpha), **setting) == "proved"


def resolvents(chance):
    """A class, and the resolvents of some of its members in the plane."""
    low, high = chance.choice([0, 0.5, 1]), chance.choice([2, 3])

    def linear(a, b, turn):
        c, s = np.cos(angle := chance.uniform(0, 3)), np.sin(angle)
        basis = np.array([[c, -s], [s, c]])
        matrix = basis @ np.diag([a, b]) @ basis.T + turn * np.array([[0, -1], [1, 0]])
        return lambda w: np.linalg.solve(np.eye(2) + matrix, w)

    turns = [(high**2 - a**2) ** 0.5 for a in (low, high)]
    return chance.choice(
        [
            (
                f"convex(strong={low}, smooth={high})",
                [linear(a, b, 0) for a in (low, high) for b in (low, high)],
            ),
            (f"monotone(strong={low}, lipschitz={high})", [linear(low, low, turns[0]), linear(low, high, 0)]),
            ("convex()", [lambda w: np.sign(w) * np.maximum(abs(w) - 1, 0), lambda w: w, lambda w: 0 * w]),
            ("convex_cone()", [lambda w: np.maximum(w, 0), lambda w: np.array([w.mean()] * 2), lambda w: w]),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_nothing_proved_is_false_for_particular_members(seed):
    """A random claim must not be proved with a hair less than the constant that some members show."""
    chance, points = random.Random(seed), np.random.default_rng(seed).normal(size=(150, 2, 2)) * 3
    (f, first), (g, second) = resolvents(chance), resolvents(chance)
    a, b, c = (chance.randint(-2, 2) or 1 for _ in range(3))

    def mixed(prox_f, prox_g, w):
        return a * w + b * prox_f(w) + c * prox_g(2 * prox_f(w) - w)

    seen = max(
        np.linalg.norm(mixed(p, q, w) - mixed(p, q, z)) / np.linalg.norm(w - z)
        for p in first
        for q in second
        for w, z in points
    )
    let = {f"m{w}": f"{a}*{w} + {b}*prox(f, {w}) + {c}*prox(g, reflect(f, {w}))" for w in "wz"}
    for bound, expected in ((seen - 1e-7, "refuted"), (abs(a) + abs(b) + abs(c), "proved")):
        assert (
            verdict(f"norm(mw - mz) <= {bound:.9f}*norm(w - z)", vectors="w z", f=f, g=g, **let) == expected
        )
