"""Claims with matrices and maps: each true one beside a false twin."""

import warnings

import pytest
from support.proving import finding, verdict

PAIR = {"f": "convex()", "g": "convex()"}
SPECTRUM = {"Q": "symmetric_map(least=1, greatest=3)"}


@pytest.mark.parametrize(
    ("true", "false", "let"),
    [
        ("norm(A @ x) <= 2*norm(x)", "norm(A @ x) <= 1.999*norm(x)", {"A": "linear_map(norm=2)"}),
        ("norm(A @ x) >= norm(x)", "norm(A.T @ y) >= norm(y)", {"A": "linear_map(norm=1, injective=1)"}),
        ("dot(A @ x, y) == dot(x, A.T @ y)", "dot(A @ x, y) == dot(x, A @ y)", {"A": "linear_map()"}),
        ("dot(A @ x, y) <= 2*norm(x)*norm(y)", "dot(A @ x, y) <= 0", {"A": "linear_map(norm=2)"}),
        (
            "norm(x - 2/5*A.T @ A @ x) <= 3/5*norm(x)",
            "norm(y - 2/5*A @ A.T @ y) <= 0.99*norm(y)",
            {"A": "linear_map(norm=2, injective=1)"},
        ),
        ("norm(A.T @ A @ x) >= norm(A @ x)", "norm(A @ x) >= norm(x)/9", {"A": "linear_map(surjective=1)"}),
        (
            "dot(P @ Q @ x, y) == dot(x, Q @ P @ y)",
            "P @ Q @ x == Q @ P @ x",
            {"P": "symmetric_map()", **SPECTRUM},
        ),
        (
            "dot(Q @ x - x, 3*x - Q @ x) <= norm(x)^2",
            "dot(Q @ x - x, 3*x - Q @ x) <= 0.999*norm(x)^2",
            SPECTRUM,
        ),
        ("x @ inv(Q) @ x >= norm(x)^2/3", "x @ inv(Q) @ x >= 0.334*norm(x)^2", SPECTRUM),
        ("norm(N(x) - N(y)) <= norm(x - y)", "dot(N(x) - N(y), x - y) >= 0", {"N": "nonexpansive()"}),
        ("N in nonexpansive(3)", "N in nonexpansive(2.99)", {"N": "nonexpansive(3)"}),
        (
            "A.T @ A in symmetric_map(least=0, greatest=4)",
            "A.T @ A in symmetric_map(least=1/100)",
            {"A": "linear_map(norm=2)"},
        ),
        (
            "prox(f, x) + Q @ prox(f, x) + y == x",
            "prox(f, x) + Q @ prox(f, x) == x",
            {**SPECTRUM, "f": "quadratic(Q, y)"},
        ),
        (
            "prox(f + h, x) == prox(f, x - gradient(h, prox(f + h, x)))",
            "prox(f + h, x) == prox(f, x - gradient(h, x))",
            {"f": "convex()", "h": "convex(smooth=1)"},
        ),
        (
            "image(h, A) in convex(strong=1/4)",
            "image(h, A) in convex(strong=0.26)",
            {"h": "convex(strong=1)", "A": "linear_map(norm=2)"},
        ),
        ("prox(h + 1, x) == prox(h, x)", "(h + 1)(x) == h(x)", {"h": "convex(smooth=1)"}),
        (
            "conj(2*(h - 1))(x) == conj(2*h)(x) + 2",
            "conj(2*(h - 1))(x) == conj(2*h)(x) + 1",
            {"h": "convex(strong=1)"},
        ),
        ("Q^-2 @ Q @ x == inv(Q) @ x", "Q^-2 @ Q @ x == x", SPECTRUM),
        (
            "y in subgradient(f, A @ x) implies A.T @ y in subgradient(compose(f, A), x)",
            "y in subgradient(f, A @ x) implies 2*A.T @ y in subgradient(compose(f, A), x)",
            {"f": "convex()", "A": "linear_map()"},
        ),
        (
            "Q @ (x - metric_prox(f, x, Q, 2))/2 in subgradient(f, metric_prox(f, x, Q, 2))",
            "Q @ (x - metric_prox(f, x, Q, 2)) in subgradient(f, metric_prox(f, x, Q, 2))",
            {"f": "convex()", **SPECTRUM},
        ),
        (
            "precondition(h, Q) in convex(smooth=9)",
            "precondition(h, Q) in convex(smooth=8)",
            {"h": "convex(smooth=1)", **SPECTRUM},
        ),
        (
            "precondition(h + 1, Q)(x) == h(Q @ x) + 1",
            "precondition(h + 1, Q)(x) == h(Q @ x)",
            {"h": "convex(smooth=1)", **SPECTRUM},
        ),
        ("linear(Q, y)(x) == Q @ x + y", "linear(Q, y)(x) == Q @ x", SPECTRUM),
        (
            "norm(inv(eye(dim(x)) + A.T @ A) @ x) <= norm(x)",
            "norm(inv(eye(dim(x)) + A.T @ A) @ x) <= 0.99*norm(x)",
            {"A": "linear_map()"},
        ),
        (
            "conj(h) in convex(smooth=1) implies norm(prox(h, x) - prox(h, y)) <= norm(x - y)/2",
            "conj(h) in convex(strong=1) implies norm(prox(h, x) - prox(h, y)) <= norm(x - y)/2",
            {"h": "convex()"},
        ),
        (
            "A.T in linear_map(surjective=1) implies norm(A @ x) >= norm(x)",
            "A.T in linear_map(injective=1) implies norm(A @ x) >= norm(x)",
            {"A": "linear_map(norm=2)"},
        ),
        ("f in monotone(cocoercive=1/2)", "f in monotone(cocoercive=0.51)", {"f": "convex(smooth=2)"}),
        ("M in monotone(lipschitz=2)", "M in monotone(cocoercive=1/100)", {"M": "monotone(lipschitz=2)"}),
    ],
)
def test_a_law_and_its_false_twin(true, false, let):
    assert verdict(true, "", "x y", **let) == "proved"
    assert verdict(false, "", "x y", **let) == "refuted"


def primal_dual(tau, sigma, norm):
    energy = "norm({0} - p)^2/tau + norm({1} - q)^2/sigma - 2*dot(A @ ({0} - p), {1} - q)"
    let = {
        **PAIR,
        **({"tau": tau, "sigma": sigma} if tau else {}),
        "A": f"linear_map(norm={norm})",
        "x1": "prox(f, x - tau*(A.T @ y), tau)",
        "y1": "prox(g, y + sigma*(A @ (2*x1 - x)), sigma)",
    }
    return f"{energy.format('x1', 'y1')} <= {energy.format('x', 'y')}", let


SADDLE = ["-(A.T @ q) in subgradient(f, p)", "A @ p in subgradient(g, q)"]


def test_the_primal_dual_energy_falls_exactly_for_short_steps():
    claim, let = primal_dual(None, None, "L")
    assume = ["tau > 0", "sigma > 0", "tau*sigma*L^2 < 1", *SADDLE]
    assert verdict(claim, "tau sigma L", "x y p q", assume, **let) == "proved"
    claim, let = primal_dual("1", "1", "1.01")
    found = finding(claim, "", "x y p q", SADDLE, illustrate=True, **let)
    assert found.verdict == "refuted"
    assert "101/100" in found.counterexample.values["A"]


def test_the_dual_rate_needs_full_row_rank():
    def let(rank):
        parts = {"h": "convex(strong=1, smooth=4)", "A": f"linear_map(norm=2, {rank}=1)"}
        return parts | {"f": "compose(conj(h), A.T)", "g": "convex()"}

    # The dual is 1/4-strongly convex and 4-smooth, so its reflection contracts by 3/5, and T by (1 + 3/5)/2.
    assert verdict("contraction == 4/5", **let("surjective")) == "proved"
    assert verdict("norm(T(w) - T(z)) <= 0.99*norm(w - z)", "", "w z", **let("injective")) == "refuted"
    assert verdict("contraction < 1", **let("injective")) == "refuted"


def test_a_part_of_a_claim_keeps_the_shape_that_the_whole_gives():
    claims = ["norm(A.T @ u) >= norm(u)", "dot(A @ x, x) == dot(x, A.T @ x)"]
    assert verdict(claims, "", "u x", A="linear_map(injective=1)") == "proved"


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ("u in subgradient(C, p) implies u == 0", "proved"),
        ("prox(C, u) == p implies u == p", "proved"),
        ("u in C or dot(u - prox(C, u), prox(C, u) - p) > 0", "proved"),
        ("u in C", "refuted"),
    ],
)
def test_an_interior_point_has_a_ball(claim, expected):
    assert verdict(claim, "", "p u", ["in_interior(p, C)"], C="convex_set()") == expected
    assert verdict(claim, "", "p u", ["p in C"], C="convex_set()") == "refuted"


def test_an_interior_point_is_shown_by_its_normals():
    let = {"C": "convex_set()"}
    assert verdict("in_interior((p + q)/2, C)", "", "p q", ["in_interior(p, C)", "q in C"], **let) == "proved"
    assert verdict("in_interior(q, C)", "", "p q", ["in_interior(p, C)", "q in C"], **let) == "refuted"
    assert verdict("p in C", "", "p", ["not in_interior(p, C)"], **let) == "refuted"
    assert verdict("not in_interior(p, C)", "", "p", ["p in C"], **let) == "refuted"


def test_a_value_is_finite_only_where_it_is_supposed_to_be():
    claim, let = "f(x) - f(p) <= dot(u, x - p) and f(p) - f(p) == 0", {"f": "convex()"}
    for finite in ("f(p) < inf", "f(p) <= f(x)", "2*f(p) + f(y) == 1"):
        assert verdict(claim, "", "x y p u", ["u in subgradient(f, x)", finite], **let) == "proved"
    for vague in ("f(p) >= f(x)", "f(p) <= f(y)", "f(p) != 1", "-f(p) < inf", "f(p) <= inf"):
        assert verdict(claim, "", "x y p u", ["u in subgradient(f, x)", vague], **let) != "proved"


def test_a_class_with_no_member_of_its_shape_proves_nothing():
    claim = "norm(A @ x - u) + norm(u) >= norm(x)"
    assert verdict(claim, "", "x[2] u[3]", A="linear_map(injective=1)") == "proved"
    assert verdict(claim, "", "x[3] u[2]", A="linear_map(injective=1)") is None


def test_a_given_matrix_counts_by_its_singular_values():
    # AᵀA = [[2, 1], [1, 2]] has the eigenvalues 1 and 3.
    let = {"h": "convex(strong=1, smooth=2)", "A": "[[1, 0], [1, 1], [0, 1]]", "F": "compose(h, A)"}
    assert verdict("F in convex(strong=1, smooth=6)", **let) == "proved"
    assert verdict("F in convex(smooth=5.999)", **let) is None
    assert verdict("compose(k, A.T) in convex(strong=1/100)", k="convex(strong=1, smooth=2)", **let) is None
    # Some matrix of its class gives equality, which says nothing of this one.
    let = {"h": "convex(strong=1, smooth=1)", "f": "compose(h, [[1, 0], [0, 2]])", "g": "convex()"}
    assert verdict("contraction <= 4/5", **let) == "proved"
    assert verdict("contraction == 4/5", **let) is None


def test_assumptions_about_a_given_matrix_need_an_example_that_it_allows():
    let = {"A": "[[2, 0], [0, 3]]", "N": "nonexpansive()"}
    claim = "norm(N(x) - N(0*x)) <= norm(x)"
    assert verdict(claim, "", "x", ["A @ x == 5/2*x"], **let) == "proved"
    assert verdict(claim, "", "x", ["A @ x == 5/2*x", "x != 0"], **let) is None


def test_an_epigraph_serves_as_g():
    let = {"h": "convex(smooth=1)", "f": "span([1, 0])", "g": "epigraph(h)"}
    assert verdict("norm(T(w) - T(z)) <= norm(w - z)", "", "w z", **let) == "proved"
    assert verdict("T(w)[1] >= 0", "", "w", **let) == "proved"
    found = finding("T(w) in f", "", "w", **let)
    assert found.verdict == "refuted"
    assert found.counterexample.values["w"].count(",") == 1
    assert verdict("T(w)[1] >= 0", "", "w", **let | {"f": "span([1, 1])"}) != "proved"


def on_epigraph(claim, h, *assume):
    let = {"h": h, "P": "prox(epigraph(h), concat(x, [t]))", "p": "P[:-1]", "s": "P[-1]"}
    return verdict(claim, "t", "x u", ["h(x) > t", *assume], **let)


def test_the_projection_on_an_epigraph_is_a_prox():
    claim = ["s > t", "h(p) == s", "p == prox(h, x, s - t)"]
    assert on_epigraph(claim, "convex(smooth=1)") == "proved"
    assert on_epigraph(claim, "convex()", "u in subgradient(h, x)") == "proved"
    assert on_epigraph("p == x", "convex(smooth=1)") == "refuted"
    assert on_epigraph("P[:dim(x)] == x - (s - t)*gradient(h, p)", "convex(smooth=1)") == "proved"
    assert on_epigraph("concat([1, 2], [t])[dim(x)] == t and s > t", "convex(smooth=1)") is None
    # For the indicator of a set that misses x, the height stays.
    assert on_epigraph("s > t", "convex()") == "unknown"


def pepit_bound(kind, steps):
    from PEPit import PEP
    from PEPit.operators import LinearOperator, SymmetricLinearOperator

    problem = PEP()
    x = problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    if kind == "symmetric":
        Q = problem.declare_function(SymmetricLinearOperator, mu=0.5, L=3)
        for step in steps:
            x = x - step * Q.gradient(x)
        problem.set_performance_metric(x**2)
    else:
        A = problem.declare_function(LinearOperator, L=1.5)
        for step in steps:
            x = x - step * A.T.gradient(A.gradient(x))
        problem.set_performance_metric(A.gradient(x) ** 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return problem.solve(verbose=0, solver="CLARABEL")


@pytest.mark.parametrize(("kind", "steps"), [("symmetric", (1.5, 0.375)), ("linear", (0.5, 0.75))])
def test_values_agree_with_pepit(kind, steps):
    pytest.importorskip("PEPit")
    value = pepit_bound(kind, steps)
    if kind == "symmetric":
        let, product, last = {"A": "symmetric_map(least=1/2, greatest=3)"}, "A @ {}", "x2"
    else:
        let, product, last = {"A": "linear_map(norm=3/2)"}, "A.T @ (A @ {})", "A @ x2"
    let |= {f"x{k + 1}": f"x{k} - {step}*({product.format(f'x{k}')})" for k, step in enumerate(steps)}
    for factor, expected in ((1.001, "proved"), (0.999, "refuted")):
        assert verdict(f"norm({last})^2 <= {value * factor:.8f}*norm(x0)^2", "", "x0", **let) == expected


def test_a_worst_case_is_attained_by_a_matrix():
    spectrum = {"Q": "symmetric_map(least=m, greatest=L)"}
    assert (
        verdict("worst(norm(x - Q @ x/L)/norm(x)) == 1 - m/L", "m L", "x", ["m > 0"], **spectrum) == "proved"
    )
    # Only a tall matrix leaves a vector alone.
    tall = {"A": "linear_map(norm=2, injective=1)"}
    assert verdict("worst(norm(u - A @ A.T @ u/3)/norm(u)) == 1", "", "u", **tall) == "proved"
    assert verdict("worst(norm(x - A.T @ A @ x/3)/norm(x)) == 1", "", "x", **tall) == "refuted"


def test_a_counterexample_has_the_lengths_that_are_assumed():
    let = {"A": "linear_map(injective=1)", "Q": "symmetric_map()"}
    assume = ["dim(Q) == dim(A)", "dim(Q) == dim(A.T)"]
    assert verdict("norm(A.T @ u) >= norm(u)", "", "u", assume, **let) == "proved"
    assert verdict("norm(A.T @ u) >= norm(u)", "", "u", assume[:1], **let) == "refuted"


def test_the_inverse_of_a_sum_is_strongly_monotone_only_if_a_term_is():
    def unique(Q):
        parts = {"M": "monotone(lipschitz=1)", "Q": Q, "g": "monotone(lipschitz=1)"}
        let = parts | {"f": "conj(M + quadratic(Q, 0))"}
        return verdict("dist(w, fix) == norm(w - z)", "", "w z", ["z in fix"], **let)

    assert unique("symmetric_map(least=1)") == "proved"
    # With Q = 0 and a quarter turn for M and g, f + g = 0 and every point is fixed.
    assert unique("symmetric_map(least=0)") != "proved"


@pytest.mark.parametrize(
    ("number", "value", "let"),
    [
        # s²(1 - s²)² is greatest at s² = 1/3.
        ("norm(A @ (x - A.T @ A @ x))^2", "4/27", {"A": "linear_map(norm=1)"}),
        # For projections on two lines at an angle with the cosine c, it is c(1 - c)/2.
        ("-dot(P @ x, Q @ x)", "1/8", dict.fromkeys("PQ", "symmetric_map(least=0, greatest=1)")),
    ],
)
def test_a_worst_case_may_need_irrational_matrices(number, value, let):
    assert verdict(f"worst({number}/norm(x)^2) == {value}", "", "x", **let) == "proved"


def test_a_worst_case_with_parameters_may_lie_inside_the_spectrum():
    # s(1 - hs) is greatest at s = 1/(2h), which is below 1 only if h > 1/2.
    claim, Q = "worst(dot(Q @ x, x - h*(Q @ x))/norm(x)^2) == 1/(4*h)", "symmetric_map(least=0, greatest=1)"
    assert verdict(claim, "h", "x", ["h > 1/2"], Q=Q) == "proved"
    assert verdict(claim, "h", "x", ["h > 1/3"], Q=Q) == "refuted"


def test_a_second_class_that_leaves_no_member_refutes_nothing():
    h, assume = "convex(smooth=1)", ["h in convex(strong=2)"]
    assert verdict("h in convex(strong=2) implies x == y", "", "x y", h=h) is None
    assert verdict(["x == y", "h(x) > 0"], "", "x y", assume, h=h) is None
    assert verdict("m <= 1", "m", "", ["h in convex(strong=m)"], h=h) is None
    assert verdict(["m <= 1", "h(x) < inf"], "m", "x", ["h in convex(strong=m)"], h=h) == "proved"


def test_what_the_kernel_cannot_type_is_left_to_examples():
    assert verdict("norm(Q) <= 3", **SPECTRUM) is None


def test_a_matrix_with_no_value_belongs_to_no_class():
    assert verdict("inv(A) in linear_map()", A="symmetric_map(least=1)") == "proved"
    assert verdict("inv(A) in linear_map()", A="symmetric_map(least=0)") != "proved"


def test_a_projection_does_not_assume_that_its_epigraph_exists():
    rises = "prox(epigraph(shift(h, x/t)), concat(x, [s]))[-1] >= s"
    assert verdict(f"t != 0 or (t > 1 and {rises})", "t s", "x", h="convex(smooth=1)") != "proved"
    rises = "prox(epigraph(t*h), concat(x, [s]))[-1] >= s"
    assert verdict(rises, "t s", "x", h="convex(smooth=1)") != "proved"
    assert verdict(rises, "t s", "x", ["t > 0"], h="convex(smooth=1)") == "proved"
