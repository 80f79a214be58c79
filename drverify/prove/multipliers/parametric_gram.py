"""Inner products and values, as functions of the parameters, at which all the rows of a system hold.

At a few samples, as many inequalities as possible are made equations, and as many vectors zero. What is left
is mostly a single point, which linear algebra then gives for all parameters. Its signs are yet to be shown.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import fmpq

from drverify.kernel.algebra import Value
from drverify.prove.multipliers import faces, gram
from drverify.prove.multipliers.elimination import Elimination, is_inside
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.multipliers.system import System
from drverify.prove.sdp import facial_reduction
from drverify.prove.sdp.facial_reduction import FLOATS, Cone, Interior
from drverify.prove.sdp.linear_algebra import Vector, nullspace
from drverify.prove.sdp.numbers import Sample, at
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Doubt


def configurations(signer: Signer, system: System, lines: Sequence[Value]) -> Iterator[Configuration]:
    """The likeliest first. `lines` are vectors that are worth making zero. Raises `Doubt` if there is none
    at some sample."""
    primal = gram.Primal(system)
    insides: dict[Sample, Interior] = {}
    for sample in signer.domain.samples[:3]:
        cone = faces.cone_at(system, primal.cone, sample)
        if cone and (inside := facial_reduction.search(cone, primal.is_strict)):
            if not primal.is_strict(inside.point):
                raise Doubt(system.context, sample)
            insides[sample] = inside
    if not insides:
        return
    cone, insides = _extreme(primal, insides, [system.coordinates(line) for line in lines])
    centre, *_ = order = sorted(insides, key=lambda sample: len(faces.pattern(insides[sample].cone.face)))
    face = insides[centre].cone.face
    cone = cone.within({b: [*each.values()] for b, each in face.items() if cone.sizes[b] == 1})
    cone, is_enough = faces.narrowed_cheaply(cone, [insides[sample] for sample in order])
    # Where the samples have one point each, it is sooner interpolated than found by elimination.
    is_enough &= len(insides[centre].cone.generators()) > 1 or len(cone.generators()) == 1
    found = (
        cone
        if is_enough
        else faces.with_kernels(signer, system, cone, centre, face, primal.strict, primal.is_strict)
    )
    if found is None or not (generators := found.generators()):
        return
    choices = Elimination(system.context, found, primal.strict[::-1], signer.domain.samples).choices()
    for point in [*(choice.point for choice in choices[:3]), faces.like(insides[centre].point, generators)]:
        if primal.is_strict(point) and any(is_inside(found, point, sample) for sample in insides):
            yield primal.configuration(point)


def _extreme(
    primal: gram.Primal, insides: dict[Sample, Interior], lines: list[Vector]
) -> tuple[Cone, dict[Sample, Interior]]:
    """The cone with every restriction that all the samples can bear, and its points at those."""
    cone = primal.cone
    slacks = [b for b in range(1, len(cone.sizes)) if cone.sizes[b] == 1]
    moves = [(0, line) for line in lines if any(line)] + [(block, [fmpq(1)]) for block in slacks]
    for block, vector in [*moves, *((0, axis) for axis in nullspace([], cone.sizes[0]).values())]:
        if all(len(inside.cone.generators()) == 1 for inside in insides.values()):
            break
        trials = {}
        with suppress(ZeroDivisionError):
            for sample, inside in insides.items():
                narrower = inside.cone.within({block: [[at(entry, sample) for entry in vector]]})
                is_same = faces.pattern(narrower.face) == faces.pattern(inside.cone.face)
                trial = inside if is_same else facial_reduction.interior(narrower, FLOATS)
                if trial is None or not primal.is_strict(trial.point):
                    break
                trials[sample] = trial
            else:
                cone, insides = cone.within({block: [vector]}), trials
    return cone, insides
