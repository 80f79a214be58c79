"""Finding the weights and squares that close a case, where they are functions of the parameters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

from flint import fmpq

from drverify.kernel.algebra import ANY, NONNEGATIVE, POSITIVE, ZERO, Value
from drverify.kernel.knowledge import used
from drverify.prove.multipliers.closing import MAX_WIDTH, closing_point, thinned
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.linear_members import narrowed
from drverify.prove.multipliers.reconstruction import interpolate
from drverify.prove.multipliers.system import Combination, System
from drverify.prove.sdp import facial_reduction
from drverify.prove.sdp.facial_reduction import FLOATS, PRECISE, Cone, Face
from drverify.prove.sdp.linear_algebra import Vector, combine, nullspace
from drverify.prove.sdp.numbers import Sample
from drverify.prove.signs import ansatz
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter
from drverify.prove.state.script import Doubt, Step, Stuck


def polynomial(signer: Signer, system: System) -> list[Step] | None:
    """Terms whose weights are polynomials, as many of them positive as can be."""
    return Family(signer, system).polynomial(system.cone)


def face(signer: Signer, system: System) -> Cone | None:
    """The multipliers narrowed to the face that all proofs lie in."""
    if not system.parameters:
        return closing_point(system, system.cone, None).cone
    return next((cone for cone, _, _ in Family(signer, system).candidates()), None)


class Family:
    """Multipliers that depend on the parameters. Their structure is read from exact solutions at samples."""

    def __init__(self, signer: Signer, system: System) -> None:
        self.signer, self.system, self.samples = signer, system, signer.domain.samples

    def close(self, thorough: bool) -> list[Step]:
        system = self.system
        if system.cone.width > MAX_WIDTH:
            raise Stuck("the claim involves too many points")
        extreme = narrowed(system)
        only = system.combination(each[0]) if extreme and len(each := extreme.generators()) == 1 else None
        if only and any(map(only.holds_at, self.samples)):
            return only.terms(self.signer)
        self._look_for_trouble()
        cones, partial = list[Cone](), list[Combination]()
        if any(index in system.context.roots for index in system.parameters) or self._has_irrational_data():
            cones = [narrowed(system) or system.cone]
        else:
            for cone, found, is_unique in self.candidates():
                cones.insert(0, cone)
                if found and (is_unique or all(map(found.holds_at, self.samples))):
                    try:
                        return found.terms(self.signer)
                    except Stuck:
                        continue
                partial += [found] if found and cone.face.get(0) else []
        for cone in (cones or [system.cone]) if thorough else ():
            if (terms := self.polynomial(cone)) is not None:
                return terms
        if thorough and partial:
            return max(partial, key=lambda found: sum(map(found.holds_at, self.samples))).terms(self.signer)
        raise Stuck("found no multipliers that serve for all values of the parameters")

    def _has_irrational_data(self) -> bool:
        roots = self.system.context.roots
        return any(
            index in roots and is_parameter(self.system.context, index)
            for row in self.system.rows
            for index in used(row.value)
        )

    def _cone_at(self, cone: Cone, sample: Sample) -> Cone | None:
        with suppress(ZeroDivisionError):
            return self.system.at(cone, sample)
        return None

    def _look_for_trouble(self) -> None:
        if not self.samples:
            raise Stuck("found no values of the parameters in this case")
        for sample in (*islice(self.signer.domain.small(), 4), *self.samples[:16]):
            if (cone := self._cone_at(self.system.cone, sample)) is not None:
                inside = facial_reduction.interior(cone, FLOATS)
                # At extreme samples, floats can miss a proof that more digits find.
                if inside and inside.certain and not any(inside.point):
                    if (inside := facial_reduction.interior(cone, PRECISE)) and self.system.closes(
                        inside.point
                    ):
                        continue
                    raise Doubt(self.system.context, sample)

    def candidates(self) -> Iterator[tuple[Cone, Combination | None, bool]]:
        """Faces for all parameters, each with a point of it and whether that is the only one."""
        system = self.system
        probes = [
            (sample, cone) for sample in self.samples[:3] if (cone := self._cone_at(system.cone, sample))
        ]
        insides = [closing_point(system, cone, sample) for sample, cone in probes]
        if not probes:
            return
        order = sorted(range(len(probes)), key=lambda k: -_corank(insides[k].cone.face))
        centre, insides = probes[order[0]][0], [insides[k] for k in order]
        for thin in (False, True):
            inside = thinned(system, insides)[0] if thin else insides[0]
            if thin and _pattern(inside.cone.face) == _pattern(insides[0].cone.face):
                return
            if (cone := self._face(centre, inside.cone.face)) is None or not (
                generators := cone.generators()
            ):
                continue
            # A generator has a 1 in its last place that is not zero, and the others have 0 there.
            shares = [inside.point[max(k for k, x in enumerate(each) if x)] for each in generators]
            yield cone, system.combination(combine(shares, generators)), len(generators) == 1 and not thin

    def _face(self, centre: Sample, face: Face) -> Cone | None:
        system = self.system
        unused = {b: vectors for b, vectors in face.items() if b > 1 and len(vectors) == system.cone.sizes[b]}
        places = [(block, k) for block in sorted(face.keys() - unused.keys()) for k in face[block]]
        unweighted = replace(system.cone, face=unused)

        def kernel(sample: Sample) -> list[fmpq] | None:
            found = face
            if sample != centre:
                cone = self._cone_at(unweighted, sample)
                inside = cone and facial_reduction.search(cone, system.closes)
                if not inside or _pattern(found := inside.cone.face) != _pattern(face):
                    return None
            return [entry for block, k in places for entry in found[block][k]]

        if not places:
            return unweighted
        if (extreme := narrowed(system)) and len(extreme.face[0]) == len(places):
            return unweighted.within({0: list(extreme.face[0].values())})
        entries = interpolate(self.signer.domain, system.parameters, centre, kernel)
        if entries is None:
            return None
        kernels: dict[int, list[Vector]] = {block: [] for block, _ in places}
        for block, _ in places:
            kernels[block].append([entries.pop(0) for _ in range(system.cone.sizes[block])])
        return unweighted.within(kernels)

    def polynomial(self, cone: Cone) -> list[Step] | None:
        system, signer, context = self.system, self.signer, self.system.context
        spare = dict.fromkeys(set(system.atoms) - set(system.pivots), 0)
        parts = []
        for position, row in enumerate([*system.rows, *_instances(system, cone)]):
            if position < system.free or system.block(position) not in cone.face:
                below = Value(row.value.bottom, context.one.top)
                below = below if signer.sign(below) > 0 else -below
                factor = spelling.times(row.factor, signer.ensure(below, POSITIVE))
                polynomial = (row.value * below).top.subs(spare)
                parts.append(
                    ansatz.Part(row.term, polynomial, factor, row.signs == POSITIVE, row.signs == ZERO)
                )
        if system.scalars:
            return None
        vectors = []
        for coordinates in nullspace(list(cone.face.get(0, {}).values()), len(system.pivots)).values():
            vector = system.vector(coordinates)
            vector = Value(vector.top, context.one.top, ANY, vector.order)
            vectors.append((vector.top.subs(spare), vector))
        parts += [ansatz.Part({}, context.one.top, vectors=vectors)] if vectors else []
        unknowns = sorted(
            {k for part in parts for k in ansatz.variables(part.polynomial) if is_parameter(context, k)}
        )
        bounds = [bound for bound in signer.bounds() if set(ansatz.variables(bound)) <= set(unknowns)]
        return ansatz.identity(signer.script, parts, bounds, unknowns, ansatz.EXTRA_DEGREES)


def _instances(system: System, cone: Cone) -> Iterator[Row]:
    """Each matrix inequality at the vectors that the face leaves it, and at their sums and differences."""
    for block, whole in enumerate(system.wholes, 2):
        vectors = list(nullspace(list(cone.face.get(block, {}).values()), len(whole.basis)).values())
        mixed = [
            combine([fmpq(1), fmpq(sign)], pair) for pair in combinations(vectors, 2) for sign in (1, -1)
        ]
        for coordinates in (*vectors, *mixed):
            table, value, _ = whole.at(coordinates)
            yield Row(table, value, NONNEGATIVE)


def _pattern(face: Face) -> set[tuple[int, int]]:
    return {(block, k) for block, vectors in face.items() for k in vectors}


def _corank(face: Face) -> int:
    return len(_pattern(face))
