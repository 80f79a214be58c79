"""Claims whose truth is known, because each problem is built from its own answer.

Nothing here calls drverify: the answers come from textbook formulas and from `Fraction` arithmetic.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction as F

STEPS = (F(1), F(1), F(1, 2), F(2), F(3), F(2, 5))
RELAXATIONS = (F(1, 2), F(1, 2), F(3, 4), F(1, 4), F(2, 3), F(9, 10))
ROTATIONS = ((F(3, 5), F(4, 5)), (F(5, 13), F(-12, 13)), (F(0), F(1)), (F(-8, 17), F(15, 17)))


@dataclass(frozen=True)
class Claim:
    text: str
    is_true: bool
    let: dict = field(default_factory=dict)
    parameters: tuple = ()
    assume: tuple = ()


@dataclass(frozen=True)
class Solved:
    """A problem in the plane, with quantities that are numbers, and others that are points of w's space."""

    let: dict
    numbers: dict
    points: dict = field(default_factory=dict)


def text(*entries):
    return f"[{', '.join(text(*x) if isinstance(x, list | tuple) else str(x) for x in entries)}]"


def small(random, low=-4, high=4):
    return F(random.randint(low * 2, high * 2), 2)


def spectrum(random):
    """A definite matrix, and its eigenvalues (least first) with eigenvectors. Most are irrational."""
    b = random.choice((1, -1, 2))
    a, d = (abs(b) + random.randint(k, 4) for k in (0, 1))
    values = [f"(({a + d} {sign} sqrt({(a - d) ** 2 + 4 * b * b}))/2)" for sign in "-+"]
    return [[a, b], [b, d]], values, [(b, f"{value} - {a}") for value in values]


def modes(random):
    """With g = 0, T multiplies an eigenvector of Q by 1 - 2α + 2α/(1 + γλ)."""
    (Q, values, vectors), gamma, alpha = spectrum(random), random.choice(STEPS), random.choice(RELAXATIONS)
    factors = [f"(1 - {2 * alpha} + {2 * alpha}/(1 + {gamma}*{value}))" for value in values]
    x = small(random), small(random)
    weights = random.choice(((0, 1), (1, 0), (0, -3), (1, 1), ("10^-40", 1)))
    excited = [f"abs({factor})" for factor, weight in zip(factors, weights, strict=True) if weight]
    let = {
        "f": f"quadratic({text(*Q)}, {text(*(-row[0] * x[0] - row[1] * x[1] for row in Q))})",
        "g": "zero(2)",
        "start": " + ".join([text(*x), *(f"{c}*{text(*v)}" for c, v in zip(weights, vectors, strict=True))]),
    }
    numbers = {
        "rate": f"max([{', '.join(excited)}])",
        "contraction": f"max(abs({factors[0]}), abs({factors[1]}))",
        "error_bound": f"1/(1 - {factors[0]})",
    }
    return Solved(let | {"gamma": gamma, "alpha": alpha}, numbers, {"limit": text(*x), "fix": text(*x)})


def drift(random):
    """For the ℓ₁ norm an entry moves by 2αγ until it is within γ of 0, and is then multiplied by 1 - 2α."""
    gamma, alpha = random.choice(STEPS), random.choice((F(1, 2), F(3, 4), F(2, 3)))
    counts = [random.choice((0, 1, 2, 7, 40, 170, 7000, 10**6)) for _ in range(2)]
    misses = [random.choice((0, 0, 0, F(1, 7), F(1, 10**70))) for _ in range(2)]
    pairs = list(zip(counts, misses, strict=True))
    start = [random.choice((1, -1)) * gamma * (2 * alpha * count + miss) for count, miss in pairs]
    lands = alpha == F(1, 2) or not any(misses)
    numbers = {
        "steps": max(count + bool(miss) for count, miss in pairs) if lands else "inf",
        "rate": 0 if lands else 2 * alpha - 1,
    }
    let = {"f": "l1(2)", "g": "zero(2)", "gamma": gamma, "alpha": alpha, "start": text(*start)}
    return Solved(let, numbers, {"limit": "[0, 0]"})


def lines(random):
    """Two lines at the angle θ: T is a rotation, scaled by √(1 - 4α(1 - α)sin²θ)."""
    p, q, alpha = random.randint(1, 5), random.randint(1, 5), random.choice(RELAXATIONS)
    sine = F(q * q, p * p + q * q)
    let = {"f": "span([1, 0])", "g": f"span([{p}, {q}])", "alpha": alpha, "gamma": random.choice(STEPS)}
    rate = f"sqrt({1 - 4 * alpha * (1 - alpha) * sine})"
    numbers = {
        "rate": rate,
        "contraction": rate,
        "steps": "inf",
        "error_bound": f"1/({2 * alpha}*sqrt({sine}))",
    }
    start = text(small(random), random.choice((1, -2, "sqrt(2)")))
    return Solved(let | {"start": start}, numbers, {"limit": "[0, 0]", "fix": "[0, 0]"})


def program(random):
    """A nonnegative QP, built from its solution x and its multiplier u. The fixed point is x - γu."""
    Q, gamma = spectrum(random)[0], random.choice(STEPS)
    signed = small(random), small(random)
    x, u = [max(s, 0) for s in signed], [max(-s, 0) for s in signed]
    c = [u[i] - Q[i][0] * x[0] - Q[i][1] * x[1] for i in range(2)]
    let = {"f": "orthant(2)", "g": f"quadratic({text(*Q)}, {text(*c)})", "gamma": gamma}
    let |= {"alpha": random.choice(RELAXATIONS), "start": text(small(random), small(random))}
    fixed = text(*(a - gamma * b for a, b in zip(x, u, strict=True)))
    return Solved(let, {}, {"fix": fixed, "limit": fixed})


def wedge(random):
    """A line through the interior of the orthant, on which every run stops. This one is made by hand."""
    a, b = (random.randint(1, 5), random.randint(1, 5)), random.randint(1, 6)
    w = start = [small(random, -20, 20), small(random, -20, 20)]
    for count in range(10_000):  # noqa: B007
        excess = (a[0] * w[0] + a[1] * w[1] - b) / (a[0] ** 2 + a[1] ** 2)
        x = [w[i] - excess * a[i] for i in range(2)]
        y = [max(2 * x[i] - w[i], 0) for i in range(2)]
        if x == y:
            break
        w = [w[i] + y[i] - x[i] for i in range(2)]
    assert x == y
    let = {"f": f"affine([{text(*a)}], [{b}])", "g": "orthant(2)", "gamma": 1, "start": text(*start)}
    return Solved(let, {"steps": count, "rate": 0}, {"limit": text(*w)})


def apart(random):
    """A halfplane, and a box or a disc that lies above it, however narrowly."""
    gap = random.choice((F(1), F(1, 3), F(1, 10**30)))
    g = random.choice((f"box([-1, {gap}], [2, 3])", f"ball([1, {gap + 2}], 2)"))
    let = {"f": "halfspace([0, 1], 0)", "g": g, "gamma": 1, "start": text(small(random), small(random))}
    return Solved(let, {"steps": "inf", "norm(gap)": gap})


def rotated(random, solved):
    c, s = random.choice(ROTATIONS)
    return _moved(
        solved, lambda h: f"compose({h}, {text([c, -s], [s, c])})", f"{text([c, s], [-s, c])} @ ({{}})"
    )


def translated(random, solved):
    v = text(small(random), random.choice((small(random), 10**6)))
    return _moved(solved, lambda h: f"shift({h}, {v})", f"({{}}) + {v}")


def dual(_, solved):
    """On f* and g*(-·), with the step 1/γ, the run is that of the primal divided by γ."""
    gamma, let = solved.let["gamma"], solved.let
    moved = _moved(solved, str, f"({{}})/({gamma})")
    conjugates = {"f": f"conj({let['f']})", "g": f"compose(conj({let['g']}), -eye(2))", "gamma": 1 / F(gamma)}
    return replace(moved, let=moved.let | conjugates)


def _moved(solved, function, point):
    let = solved.let | {name: function(solved.let[name]) for name in "fg"}
    let["start"] = point.format(let["start"])
    return Solved(let, solved.numbers, {name: point.format(w) for name, w in solved.points.items()})


def twins(random, solved):
    """For one of its quantities, the true claim and a false one that is nearly true."""
    let = {name: str(value) for name, value in solved.let.items()}
    name, error = random.choice([*solved.numbers, *solved.points]), f"10^-{random.choice((1, 9, 80))}"
    if name in solved.points:
        form = "fix == point({})" if name == "fix" else f"{name} == {{}}"
        true, false = (form.format(solved.points[name] + more) for more in ("", f" + [0, {error}]"))
    elif (value := solved.numbers[name]) == "inf":
        true, false = f"{name} == inf", f"{name} < inf"
    else:
        true = f"{name} == {value}"
        false = random.choice((f"{name} < {value}", f"{name} >= {value} + {error}"))
    return [Claim(true, True, let), Claim(false, False, let)]


def for_all_parameters(random):
    """A claim for all t, one that fails at a single t, and each of them at that t and at others."""
    if random.random() < 0.6:
        (Q, values, vectors), gamma = spectrum(random), random.choice(STEPS)
        slow, fast = (f"1/(1 + {gamma}*{value})" for value in values)
        let = {"f": f"quadratic({text(*Q)}, 0)", "g": "zero(2)", "start": f"[{Q[0][1]}, t]"}
        let["gamma"], special, assume = str(gamma), vectors[1][1], ()
        always, nearly, others = (
            f"{fast} <= rate <= {slow}",
            f"rate == {slow}",
            (vectors[0][1], "1/3", "sqrt(7)"),
        )
    else:
        k, root = random.randint(2, 9), random.choice((2, 3, 5))
        let = {"f": "l1(1)", "g": "zero(1)", "alpha": "3/4", "start": f"[t^2 - {root} + {F(3 * k, 2)}]"}
        special, assume = f"sqrt({root})", ("t > 0", f"abs(t^2 - {root}) <= 1/4")
        always, nearly, others = (
            "rate <= 1/2",
            "rate == 1/2",
            [f"sqrt({root} + 1/4)", f"sqrt({root} - 10^-30)"],
        )
    other = random.choice(others)
    return [
        Claim(always, True, let, ("t",), assume),
        Claim(nearly, False, let, ("t",), assume),
        Claim(always, True, {"t": special} | let),
        Claim(nearly, False, {"t": special} | let),
        Claim(nearly, True, {"t": other} | let),
    ]


def for_a_class(random):
    """The tight factor of Giselsson and Boyd, *Linear convergence and metric selection*, for α ≤ 1."""
    strong, gamma, alpha = random.choice(STEPS), random.choice(STEPS), random.choice(RELAXATIONS)
    smooth = strong * random.choice((2, 5, 10))
    delta = max((gamma * smooth - 1) / (gamma * smooth + 1), (1 - gamma * strong) / (1 + gamma * strong))
    let = {"f": f"convex(strong={strong}, smooth={smooth})", "g": "convex()"}
    let, bound = (
        let | {"gamma": str(gamma), "alpha": str(alpha)},
        f"contraction <= {1 - alpha + alpha * delta}",
    )
    return [Claim(bound, True, let), Claim(f"{bound} - 10^-{random.choice((2, 9))}", False, let)]


PROBLEMS = (modes, drift, lines, program, wedge, apart)
SYMMETRIES = (rotated, translated, dual)


def any_claims(random):
    if (share := random.random()) < 0.1:
        return (for_all_parameters if share < 0.05 else for_a_class)(random)
    solved = random.choice(PROBLEMS)(random)
    if random.random() < 0.5:
        solved = random.choice(SYMMETRIES)(random, solved)
    return twins(random, solved)
