"""Programs whose optima tell why another program has none."""

from collections.abc import Sequence
from dataclasses import replace

from drverify.programs.program import ONE, ZERO, Constraint, Program, Terms


def violation_program(program: Program) -> Program:
    """Minimise the total violation. At the optimum x is feasible, or the multipliers are a Farkas vector.

    The variables and the constraints of `program` come first, in their order.
    """
    n = len(program.variables)
    elastic: list[Constraint] = []
    signs: list[Constraint] = []
    for row in program.constraints:
        terms = dict(row.terms)
        for limit, sign in ((row.lower, ONE), (row.upper, -ONE)):
            if limit is not None:
                terms[n + len(signs)] = sign
                signs.append(Constraint("", {n + len(signs): ONE}, ZERO, None))
        elastic.append(replace(row, terms=terms))
    size = n + len(signs)
    return Program([""] * size, [{}] * size, [ZERO] * n + [ONE] * len(signs), elastic + signs)


def ray_program(program: Program) -> Program:
    """Minimise qᵀd over the directions in the unit cube that stay feasible and meet no curvature."""
    n = len(program.variables)
    cone = [
        replace(row, lower=None if row.lower is None else ZERO, upper=None if row.upper is None else ZERO)
        for row in program.constraints
    ]
    flat = [Constraint("", row, ZERO, ZERO) for row in program.hessian if row]
    cube = [Constraint("", {j: ONE}, -ONE, ONE) for j in range(n)]
    return Program(program.variables, [{}] * n, program.linear, cone + flat + cube)


def gap_program(program: Program, movable: Sequence[int]) -> Program:
    """Minimise ½‖v‖² subject to l ≤ Ax + v ≤ u, with v zero off `movable`. Its variables are x, then v."""
    n = len(program.variables)
    constraints = list(program.constraints)
    hessian: list[Terms] = [{}] * n
    for j, i in enumerate(movable, n):
        constraints[i] = replace(constraints[i], terms={**constraints[i].terms, j: ONE})
        hessian.append({j: ONE})
    return Program([""] * len(hessian), hessian, [ZERO] * len(hessian), constraints)
