"""What a solver reported, against the end of its run."""

from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT
from drverify.audit.findings import Fault, Floats, brief
from drverify.audit.laws import Orbit
from drverify.audit.problem import Problem
from drverify.audit.rigour import Convert, binary, norm, surely_exceeds
from drverify.errors import InputError

_FURTHER_STEPS = 300
_UNFINISHED = 1e-3
"""A run is unfinished if this much of its size is still to go."""


def wrong_answer(orbit: Orbit, problem: Problem, answer: Floats, error: float) -> Fault | None:
    """Either prox of the last two steps will do: all lie within a few residuals of the shadow.

    With a constraint Ax + Bz = b the answer may be x or z, and is compared through its matrix.
    """
    iteration, coupling, last = problem.iteration, problem.coupling, len(orbit) - 1
    assert iteration is not None
    allowed, w = error + 4 * orbit.error(last, max(last - 1, 0)), orbit.points[last]

    def miss(image: object, number: Convert) -> Any:
        proxes = (iteration.proxes(number(v)) for v in orbit.points[-2:])
        return min(norm(image - (x + y) / 2) - norm(y - x) / 2 for x, y in proxes)

    def fault(message: str, wanted: object) -> Fault:
        return Fault("reported answer", message, w, got=answer, wanted=wanted, iteration=last + orbit.first)

    if coupling is None:
        if not surely_exceeds(lambda number: miss(number(answer), number), allowed):
            return None
        prox = f"prox({'g' if problem.admm else 'f'}, w)"
        message = f"The answer is not the shadow {prox} of the last iterate."
        if min(norm(answer - v) for v in orbit.points[-2:]) <= allowed:
            message = f"The answer is the governing point w, which solves nothing. Report its shadow {prox}."
        return fault(message, FLOAT.array(iteration.first(binary(w), iteration.gamma)))

    A, B, b = coupling.A, coupling.B, coupling.b
    if len(answer) not in (A.shape[1], B.shape[1]):
        raise InputError(f"answer has {len(answer)} entries, and x has {A.shape[1]} and z has {B.shape[1]}")
    gain = max(1.0, *(float(np.linalg.norm(M)) for M in (A, B)))
    allowed, step = allowed * gain, float(iteration.gamma)

    def as_z(number: Convert) -> Any:
        return miss(-number(B) @ number(answer), number)

    def as_x(number: Convert) -> Any:
        # Ax does not show x along the kernel of A, so x must also be a fixed point of its proximal gradient.
        assert problem.functions is not None
        x, image = number(answer), number(A) @ number(answer) - number(b)
        shadow, partner = iteration.proxes(number(w))
        pull = number(A).T @ (shadow + shadow - number(w) - partner) * number(1 / gain**2)
        slip = norm(problem.functions[0].proximal(x + pull, binary(step / gain**2)) - x)
        # The multiplier moves by at most a few residuals over the last two steps.
        return max(miss(image, number), slip / 2 - number(4 * orbit.residuals[-1:].sum() / gain))

    readings = [reading for reading, M in ((as_x, A), (as_z, B)) if M.shape[1] == len(answer)]
    if all(surely_exceeds(reading, allowed) for reading in readings):
        return fault("The answer is neither the x nor the z of the last steps.", None)
    return None


def unfinished(orbit: Orbit, problem: Problem, has_answer: bool) -> str | None:
    """A note for a run that stopped well short of its limit. With an answer, the reference runs on."""
    if len(orbit) < 2:
        return None
    w, residual = orbit.points[-1], float(orbit.residuals[-1])
    enough = max(_UNFINISHED * norm(w), 10 * orbit.errors[-1])
    note = f"The run has not converged: its last step has length {residual:.3g}."
    if not has_answer or (iteration := problem.iteration) is None:
        return note if residual > max(enough, _UNFINISHED * orbit.residuals.max()) else None
    before = iteration.first(w, iteration.gamma)
    for _ in range(_FURTHER_STEPS):
        if norm(w - (w := iteration.T(w))) <= orbit.errors[-1]:
            break
    if (left := norm((after := iteration.first(w, iteration.gamma)) - before)) <= enough:
        return None
    moved = "-Bz" if problem.coupling else "the answer"
    return (
        f"{note} It stopped early: more steps of the reference move {moved} by {left:.3g}, to {brief(after)}."
    )
