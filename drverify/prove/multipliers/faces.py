"""A face of a cone for all parameters, rebuilt from exact points of it at a few samples."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from drverify.prove.multipliers.elimination import MAX_FREE
from drverify.prove.multipliers.reconstruction import interpolate, symmetry
from drverify.prove.multipliers.system import System
from drverify.prove.sdp import blocks
from drverify.prove.sdp.facial_reduction import Cone, Face, Interior
from drverify.prove.sdp.linear_algebra import Vector, combine, nullspace
from drverify.prove.sdp.numbers import Sample
from drverify.prove.signs.positivity import Signer


def cone_at(system: System, cone: Cone, sample: Sample) -> Cone | None:
    """None at a pole."""
    with suppress(ZeroDivisionError):
        return system.at(cone, sample)
    return None


def pattern(face: Face) -> set[tuple[int, int]]:
    return {(block, k) for block, vectors in face.items() for k in vectors}


def without_unused(cone: Cone, face: Face) -> Cone:
    """The cone without the blocks, other than the first two, that vanish altogether in a face of a sample."""
    unused = {b: vectors for b, vectors in face.items() if b > 1 and len(vectors) == cone.sizes[b]}
    return replace(cone, face=cone.face | unused)


def narrowed_cheaply(cone: Cone, insides: list[Interior]) -> tuple[Cone, bool]:
    """With the kernel that does not depend on the sample; and whether the rest of it is implied by that, or
    can be left to elimination."""
    if len(insides) > 1:
        ranges = [nullspace(list(inside.cone.face.get(0, {}).values()), cone.sizes[0]) for inside in insides]
        shared = nullspace([vector for each in ranges for vector in each.values()], cone.sizes[0])
        cone = cone.within({0: list(shared.values())})
    return cone, len(cone.generators()) <= max(len(insides[0].cone.generators()), MAX_FREE)


def with_kernels(
    signer: Signer,
    system: System,
    cone: Cone,
    centre: Sample,
    face: Face,
    strict: list[int],
    wanted: Callable[[Vector], bool],
) -> Cone | None:
    """The face that is `face` at the sample `centre`, with its kernels interpolated from samples nearby. At
    each of those it is the face of the greatest `wanted` point, which is positive in a place `strict`."""
    partial = [b for b, vectors in sorted(face.items()) if b < 2 or len(vectors) < cone.sizes[b]]
    if not (places := [(block, k) for block in partial for k in face[block]]):
        return cone

    def kernel(sample: Sample) -> list[fmpq] | None:
        found = face
        if sample != centre:
            numeric = cone_at(system, cone, sample)
            if not numeric or (point := blocks.search(numeric, strict, wanted)) is None:
                return None
            spaces = {b: [*nullspace(each, len(each)).values()] for b, each in enumerate(cone.blocks(point))}
            if pattern(found := numeric.within(spaces).face) != pattern(face):
                return None
        return [entry for block, k in places for entry in found[block][k]]

    scaling = symmetry(signer.script, [row.value for row in system.rows])
    if (entries := interpolate(signer.domain, system.parameters, centre, kernel, scaling)) is None:
        return None
    kernels: dict[int, list[Vector]] = {block: [] for block in partial}
    for block, _ in places:
        kernels[block].append([entries.pop(0) for _ in range(cone.sizes[block])])
    return cone.within(kernels)


def like(centre: Vector, generators: list[Vector]) -> Vector:
    """The point of a face that has the same free coordinates as a point at one sample. A generator has a 1
    in its last place that is not zero, and the others have 0 there."""
    return combine([centre[max(k for k, x in enumerate(each) if x)] for each in generators], generators)
