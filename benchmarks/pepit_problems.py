"""PEPit's side of the comparisons, as a program of its own: `python pepit_problems.py METHOD STEPS`."""

import sys
import warnings


def douglas_rachford(sigma: float, beta: float, gamma: float, steps: int) -> float:
    from PEPit import PEP
    from PEPit.functions import ConvexFunction, SmoothStronglyConvexFunction
    from PEPit.primitive_steps import proximal_step

    problem = PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=sigma, L=beta)
    g = problem.declare_function(ConvexFunction)
    points = [problem.set_initial_point() for _ in range(2)]
    problem.set_initial_condition((points[0] - points[1]) ** 2 <= 1)
    for _ in range(steps):
        shadows = [proximal_step(w, f, gamma)[0] for w in points]
        points = [w + proximal_step(2 * x - w, g, gamma)[0] - x for w, x in zip(points, shadows, strict=True)]
    problem.set_performance_metric((points[0] - points[1]) ** 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(problem.solve(solver="CLARABEL", verbose=0))


def example(method: str, steps: int) -> float:
    """One of PEPit's own examples."""
    if method == "gradient descent":
        from PEPit.examples.unconstrained_convex_minimization import wc_gradient_descent

        return float(wc_gradient_descent(1, 1, steps, solver="CLARABEL", verbose=-1)[0])
    if method == "Halpern's iteration":
        from PEPit.examples.fixed_point_problems import wc_halpern_iteration

        return float(wc_halpern_iteration(steps, solver="CLARABEL", verbose=-1)[0])
    from PEPit.examples.monotone_inclusions_variational_inequalities import wc_proximal_point

    return float(wc_proximal_point(1, steps, solver="CLARABEL", verbose=-1)[0])


if __name__ == "__main__":
    print(example(sys.argv[1], int(sys.argv[2])))
