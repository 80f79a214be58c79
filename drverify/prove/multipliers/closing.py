"""Finding the weights and squares that close a case, where they are numbers."""

from drverify.kernel.algebra import POSITIVE, Value
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers.linear_members import narrowed
from drverify.prove.multipliers.system import Combination, System
from drverify.prove.sdp import blocks, facial_reduction
from drverify.prove.sdp.decomposing import Failure
from drverify.prove.sdp.facial_reduction import FLOATS, Cone, Interior
from drverify.prove.sdp.linear_algebra import nullspace
from drverify.prove.sdp.numbers import Sample, approximate
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Doubt, Stuck

MAX_WIDTH = 1200
MAX_THINNED = 40


class Vanishing(Stuck):
    """The rows force some vectors to be zero, which has to be said before the claim can follow."""

    def __init__(self, vectors: list[Value]) -> None:
        super().__init__("numerically the classes' inequalities do not imply it")
        self.vectors = vectors


class Inexact(Stuck):
    """The floats allow a proof, and no exact one was found near them."""


def close(signer: Signer, system: System) -> list[TermRecord]:
    """The terms of a sum, for a system with no parameter. Raises `Stuck` if none are found."""
    if system.width > MAX_WIDTH:
        raise Stuck("the claim involves too many points")
    if system.width > blocks.MAX_SMALL and (found := _by_refinement(system)):
        return found.terms(signer)
    cone = narrowed(system)
    found = system.combination(each[0]) if cone and len(each := cone.generators()) == 1 else None
    if found and all(approximate(weight) > 0 for weight, _ in (*found.weights, *found.squares)):
        return found.terms(signer)
    inside = cone and facial_reduction.interior(cone, FLOATS)
    if not inside or not system.closes(inside.point):
        try:
            inside = closing_point(system, system.cone, None)
        except Inexact:
            if system.width > blocks.MAX_SMALL or not (found := _by_refinement(system)):
                raise
            return found.terms(signer)
    found = system.combination(thinned(system, [inside])[0].point)
    assert found is not None
    return found.terms(signer)


def _by_refinement(system: System) -> Combination | None:
    if (
        point := blocks.exact_point(system.cone, system.strict)
    ) is Failure.INFEASIBLE and system.width > blocks.MAX_SMALL:
        raise Doubt(system.context)
    return None if isinstance(point, Failure) else system.combination(point)


def closing_point(system: System, cone: Cone, sample: Sample | None) -> Interior:
    """A point of `cone`, which is the system's at `sample`, that gives weight to a strict row. Raises `Doubt`
    if there seems to be none, `Vanishing` if the rows force a vector to zero, and otherwise `Inexact`."""
    inside = facial_reduction.search(cone, system.closes)
    if inside is None:
        raise Inexact("the semidefinite program's solution could not be made exact")
    if not system.closes(inside.point):
        vectors = [base for _, base in system.squares(inside.point) or () if base.order]
        raise Vanishing(vectors) if vectors else Doubt(system.context, sample)
    return inside


def thinned(system: System, insides: list[Interior]) -> list[Interior]:
    """With as few inequalities as will do at all of some samples: a shorter and more rigid proof."""
    positions = range(system.free, len(system.rows) if len(system.rows) <= MAX_THINNED else 0)
    weights = [system.block(k) for k in positions if system.rows[k].signs != POSITIVE]
    for block in (*reversed(range(2, system.first_weight)), *weights):
        size = system.cone.sizes[block]
        if len(insides[0].cone.generators()) == 1:
            break
        if len(insides[0].cone.face.get(block, ())) == size:
            continue
        trials = []
        for inside in insides:
            trial = facial_reduction.interior(
                inside.cone.within({block: [*nullspace([], size).values()]}), FLOATS
            )
            if trial is None or not system.closes(trial.point):
                break
            trials.append(trial)
        else:
            insides = trials
    return insides
