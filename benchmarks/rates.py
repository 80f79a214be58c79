"""Linear rates of eight methods, certified here and computed in floats by AutoLyap."""

import time
from collections.abc import Iterator
from math import sqrt

from benchmarks.measuring import Figure, seconds
from drverify.claims.building import build_case
from drverify.evidence import Effort
from drverify.prove.theorems.engine import decide
from drverify.prove.theorems.rates import best_rate

SMOOTH = {"f": "convex(strong=1, smooth=10)"}, "gradient(f, p) == 0"
PAIR = {"B": "monotone(lipschitz=1)", "A": "monotone(strong=1/2)"}, "-B(p) in subgradient(A, p)"
METHODS = {
    "gradient descent": (*SMOOTH, ["x[k+1] = x[k] - 0.15*gradient(f, x[k])"]),
    "heavy ball": (*SMOOTH, ["x[k+2] = x[k+1] - gradient(f, x[k+1])/10 + (x[k+1] - x[k])/4"]),
    "constant momentum": (
        {"f": "convex(strong=1, smooth=9)"},
        SMOOTH[1],
        ["y[k] = x[k+1] + (x[k+1] - x[k])/2", "x[k+2] = y[k] - gradient(f, y[k])/9"],
    ),
    "triple momentum": (
        {"f": "convex(strong=1, smooth=9)"},
        SMOOTH[1],
        ["y[k] = x[k+1] + (x[k+1] - x[k])/5", "x[k+2] = x[k+1] + (x[k+1] - x[k])/3 - 5/27*gradient(f, y[k])"],
    ),
    "forward-reflected": (*PAIR, ["x[k+2] = prox(A, x[k+1] - 2/5*(2*B(x[k+1]) - B(x[k])), 2/5)"]),
    "forward-backward-forward": (
        *PAIR,
        ["y[k] = prox(A, x[k] - B(x[k])/2, 1/2)", "x[k+1] = y[k] - (B(y[k]) - B(x[k]))/2"],
    ),
    "primal-dual": (
        {"f": "convex(strong=1/4, smooth=4)", "g": "convex(strong=1/2, smooth=2)"},
        "gradient(f, p) + gradient(g, p) == 0",
        [
            "x[k+1] = prox(f, x[k] - 0.9*y[k], 0.9)",
            "y[k+1] = prox(conj(g), y[k] + 0.9*(2*x[k+1] - x[k]), 0.9)",
        ],
    ),
    "Douglas-Rachford": (
        {"f": "monotone(strong=1)", "g": "monotone(cocoercive=1/2)"},
        "p in fix",
        ["x[k+1] = T(x[k])"],
    ),
}


def _peers() -> Iterator[tuple[list, object]]:
    """The same problems and methods, in the same order."""
    from autolyap import algorithms as method
    from autolyap import problemclass as of

    pair = [[of.MaximallyMonotone(), of.LipschitzOperator(1)], of.StronglyMonotone(0.5)]
    yield [of.SmoothStronglyConvex(1, 10)], method.GradientMethod(0.15)
    yield [of.SmoothStronglyConvex(1, 10)], method.HeavyBallMethod(0.1, 0.25)
    yield [of.SmoothStronglyConvex(1, 9)], method.NesterovConstant(1, 9)
    yield [of.SmoothStronglyConvex(1, 9)], method.TripleMomentum(1, 9)
    yield pair, method.MalitskyTamFRB(0.4)
    yield pair, method.TsengFBF(0.5, 1)
    yield (
        [of.SmoothStronglyConvex(0.25, 4), of.SmoothStronglyConvex(0.5, 2)],
        method.ChambollePock(0.9, 0.9, 1),
    )
    yield [of.StronglyMonotone(1), of.Cocoercive(0.5)], method.DouglasRachford(1, 1)


def _peer_rate(components: list, algorithm: object) -> float:
    from autolyap import IterationIndependent, SolverOptions
    from autolyap.problemclass import InclusionProblem

    linear = IterationIndependent.LinearConvergence
    forms = linear.get_parameters_distance_to_solution(algorithm)
    named = dict(zip("PpTt" if len(forms) == 4 else "PT", forms, strict=True))
    found = linear.bisection_search_rho(
        InclusionProblem(components),
        algorithm,
        **named,
        S_equals_T=True,
        s_equals_t=True,
        remove_C3=True,
        tol=1e-5,
        solver_options=SolverOptions(backend="cvxpy", cvxpy_solver="CLARABEL"),
        verbosity=0,
    )
    return sqrt(found["rho"])


def measure() -> Iterator[Figure]:
    gaps, ours, theirs = {}, 0.0, 0.0
    for (name, (let, rest, lines)), peer in zip(METHODS.items(), _peers(), strict=True):

        def case(bound, let=let, rest=rest, lines=lines):
            claim = f"rate(norm(x[j] - p) for j in naturals) <= {bound}"
            return build_case("rate", vectors=["p"], let=let, assume=[rest], sequences=lines, claim=[claim])

        best = best_rate(case(1), case(1).claim[0].left).rate
        gaps[name] = float(best) - _peer_rate(*peer)
        given = case(f"{best} + 1/10000")
        assert decide(given, Effort()).verdict == "proved"
        ours += seconds(lambda given=given: decide(given, Effort()), clock=time.process_time)
        theirs += seconds(lambda peer=peer: _peer_rate(*peer), clock=time.process_time)
    worst = max(gaps.values(), key=abs)
    detail = "; ".join(f"{name} {gap:+.1e}" for name, gap in gaps.items())
    yield Figure(
        "Certified rate less AutoLyap's, at worst", worst, "", "within 1e-4", abs(worst) <= 1e-4, detail
    )
    detail = f"{ours:.2f} s against {theirs:.2f} s of CPU for the eight"
    yield Figure(
        "Proving a rate, against AutoLyap's bisection",
        theirs / ours,
        "times faster",
        "1",
        ours <= theirs,
        detail,
    )
