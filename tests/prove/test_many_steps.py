"""Tight bounds over many steps. Each constant is the one in print, and a hair less must not be proved."""

from fractions import Fraction

import pytest
from support.proving import finding, verdict

from drverify.kernel.checker import assumptions, generic
from drverify.kernel.syntax import parse, read_statement
from drverify.prove.multipliers import estimation, inequalities
from drverify.prove.sdp import decomposing, pencil

START = "norm(x0 - p)^2"
SMOOTH = {"f": "convex(smooth=1)"}


def run(count, **lines):
    return {f"{name}{k + 1}": line(k) for k in range(count) for name, line in lines.items()}


def descent(n):
    """Drori and Teboulle."""
    let = SMOOTH | run(n, x=lambda k: f"x{k} - gradient(f, x{k})")
    return f"f(x{n}) - f(p)", f"{START}/{4 * n + 2}", {"assume": ["gradient(f, p) == 0"], **let}


def descent_for_any_smoothness(n):
    let = {"f": "convex(smooth=L)"} | run(n, x=lambda k: f"x{k} - gradient(f, x{k})/L")
    keys = {"parameters": "L", "assume": ["L > 0", "gradient(f, p) == 0"], **let}
    return f"f(x{n}) - f(p)", f"L*{START}/{4 * n + 2}", keys


def halpern(n):
    """Lieder."""
    let = {"A": "monotone()"} | run(n, x=lambda k: f"x0/{k + 2} + {k + 1}/{k + 2}*reflect(A, x{k})")
    keys = {"assume": ["reflect(A, p) == p"], **let}
    return f"norm(x{n} - reflect(A, x{n}))^2", f"4*{START}/{(n + 1) ** 2}", keys


def proximal_point(n):
    """Gu and Yang."""
    keys = {"assume": ["0 in subgradient(A, p)"], "A": "monotone()"} | run(n, x=lambda k: f"prox(A, x{k})")
    return f"norm(x{n} - x{n - 1})^2", f"{(n - 1) ** (n - 1)}/{n**n}*{START}", keys


def douglas_rachford(n):
    keys = {"parameters": "gamma", "assume": ["p in fix"], "f": "monotone()", "g": "monotone()"}
    return f"norm(T(x0, {n}) - T(x0, {n - 1}))^2", f"{(n - 1) ** (n - 1)}/{n**n}*{START}", keys


def optimized_gradient(n):
    """Kim and Fessler."""
    let = run(
        n,
        y=lambda k: f"x{k} - gradient(f, x{k})",
        t=lambda k: f"(1 + sqrt(1 + {8 if k == n - 1 else 4}*t{k}^2))/2",
        x=lambda k: f"y{k + 1} + ((t{k} - 1)*(y{k + 1} - y{k}) + t{k}*(y{k + 1} - x{k}))/t{k + 1}",
    )
    keys = {"assume": ["gradient(f, p) == 0"], **SMOOTH, "y0": "x0", "t0": "1", **let}
    return f"f(x{n}) - f(p)", f"{START}/(2*t{n}^2)", keys


def fista(n):
    """Beck and Teboulle. The bound has room."""
    let = run(
        n,
        x=lambda k: f"prox(g, y{k} - gradient(f, y{k}))",
        t=lambda k: f"(1 + sqrt(1 + 4*t{k}^2))/2",
        y=lambda k: f"x{k + 1} + (t{k} - 1)/t{k + 1}*(x{k + 1} - x{k})",
    )
    keys = {
        "assume": ["-gradient(f, p) in subgradient(g, p)"],
        **SMOOTH,
        "g": "convex()",
        "y0": "x0",
        "t0": "1",
    }
    return f"f(x{n}) + g(x{n}) - f(p) - g(p)", f"{START}/(2*t{n - 1}^2)", keys | let


def judged(method, steps, factor="1"):
    left, right, keys = method(steps)
    return verdict(f"{left} <= ({factor})*{right}", vectors="x0 p", **keys)


@pytest.mark.parametrize("method", [descent, halpern, proximal_point])
def test_a_tight_bound_is_proved_at_thirty_steps(method):
    assert judged(method, 30) == "proved"


@pytest.mark.parametrize(
    "method, steps",
    [
        (descent, 6),
        (descent_for_any_smoothness, 5),
        (proximal_point, 7),
        (douglas_rachford, 5),
        (optimized_gradient, 4),
    ],
)
def test_a_tight_bound_is_proved_and_a_millionth_less_is_refuted(method, steps):
    assert judged(method, steps) == "proved"
    assert judged(method, steps, "1 - 1/10^6") == "refuted"


def test_a_shortfall_that_floats_cannot_see_is_not_proved():
    left, right, keys = halpern(4)
    assert verdict(f"{left} <= (1 - 1/10^25)*{right}", vectors="x0 p", **keys) != "proved"


@pytest.mark.parametrize("method", [descent, halpern])
@pytest.mark.parametrize("digits", [9, 25])
def test_a_little_room_is_enough(method, digits):
    assert judged(method, 9, f"1 + 1/10^{digits}") == "proved"


def test_a_scale_may_have_either_sign():
    left, _, keys = descent(4)
    keys |= {"parameters": "R", "vectors": "x0 p", "assume": [*keys["assume"], f"{START} <= R^2"]}
    assert verdict(f"{left} <= R^2/18", **keys) == "proved"
    assert verdict(f"{left} <= R^2/19", **keys) == "refuted"


def test_a_proof_that_needs_inequalities_between_two_runs():
    """A gradient step contracts by 1 - 1/10, and does so exactly on a quadratic."""
    let = run(9, x=lambda k: f"x{k} - gradient(f, x{k})", y=lambda k: f"y{k} - gradient(f, y{k})")
    keys = {"vectors": "x0 y0", "f": "convex(strong=0.1, smooth=1)", **let}
    assert verdict("norm(x9 - y9)^2 <= 0.9^18*norm(x0 - y0)^2", **keys) == "proved"
    assert verdict("norm(x9 - y9)^2 <= 0.8999^18*norm(x0 - y0)^2", **keys) == "refuted"


@pytest.mark.parametrize("method", [descent_for_any_smoothness, fista])
def test_a_long_proof_can_be_written_out(method):
    left, right, keys = method(4)
    assert finding(f"{left} <= {right}", vectors="x0 p", illustrate=True, **keys).evidence


def test_a_bound_with_room_takes_one_solve(monkeypatch):
    calls = []
    follow, rounded = pencil.follow, decomposing.rounded
    monkeypatch.setattr(pencil, "follow", lambda *given: calls.append("solve") or follow(*given))
    monkeypatch.setattr(decomposing, "rounded", lambda *given: calls.append("round") or rounded(*given))
    assert judged(descent, 12, "1.01") == "proved"
    assert calls == ["solve", "round"]


@pytest.mark.parametrize("steps", [3, 9])
def test_nested_roots_are_kept_exact_or_enclosed(steps):
    assert judged(fista, steps) == "proved"
    assert judged(fista, steps, "1/3") != "proved"


def test_a_transcendental_constant_is_enclosed_on_both_sides():
    # 2^sqrt(2) is 2.665144142690225...
    assert judged(descent, 2, "2^sqrt(2)/2.6651441") == "proved"
    assert judged(descent, 2, "2.6651442/2^sqrt(2)") == "proved"
    assert judged(descent, 2, "2^sqrt(2)/2.6651442") == "refuted"
    assert judged(descent, 2, "2.6651441/2^sqrt(2)") == "refuted"


def test_a_true_claim_is_not_refuted_at_another_number_of_the_interval():
    assert judged(descent, 1, "exp(1)/exp(1/2)^2") != "refuted"


def test_an_enclosed_constant_may_be_a_step():
    keys = {"vectors": "w z", "f": "convex(strong=1)", "gamma": "pi"}
    claim = "norm(prox(f, w) - prox(f, z))^2 <= norm(w - z)^2/{}^2"
    assert finding(claim.format(4.1415), **keys).verdict == "proved"
    assert finding(claim.format(4.1416), **keys).verdict == "unknown"


@pytest.mark.parametrize("small, expected", [("norm(w - p)^2", Fraction(4**4, 5**5)), ("1", None)])
def test_an_optimum_has_many_digits(small, expected):
    members = {"f": "monotone()", "g": "monotone()"}
    table = {"vectors": ["w", "p"], "members": members, "assume": ["p in fix"], "claim": "0 <= 1"}
    context = generic(statement := read_statement(table), 96)
    context.suppose(*assumptions(statement))
    values = [context.evaluate(parse(text)) for text in ("norm(T(w, 5) - T(w, 4))^2", small)]
    found = estimation.optimum(context, inequalities.all_laws(context), *values)
    if expected is None:
        assert found is None
    else:
        assert abs(Fraction(str(found.value)) - expected) < Fraction(1, 10**55)
