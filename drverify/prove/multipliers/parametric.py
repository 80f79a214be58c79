"""Finding the weights and squares that close a case, where they are functions of the parameters.

Exact solutions at a few samples show which inequalities a proof needs and which kernel its squares have. That
face of the cone is rebuilt for all parameters, and a point of it is chosen in closed form. Failing that, the
weights are sought as polynomials.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from math import inf

from flint import arb, fmpq

from drverify.kernel.knowledge import used
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers import faces
from drverify.prove.multipliers.closing import MAX_WIDTH, closing_point, thinned
from drverify.prove.multipliers.coefficients import pencil_terms
from drverify.prove.multipliers.elimination import MAX_TERMS, Elimination, is_inside
from drverify.prove.multipliers.linear_members import narrowed
from drverify.prove.multipliers.polynomial_weights import polynomial_terms
from drverify.prove.multipliers.system import Combination, System
from drverify.prove.sdp import facial_reduction
from drverify.prove.sdp.budget import share
from drverify.prove.sdp.decomposing import BREAKDOWNS, Failure, active, onward
from drverify.prove.sdp.facial_reduction import FLOATS, PRECISE, Cone, Interior
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.linear_algebra import Vector, complexity, inner, nullspace
from drverify.prove.sdp.numbers import Sample, at
from drverify.prove.sdp.pencil import Pencil
from drverify.prove.sdp.rounding import Decomposition
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.domain import is_parameter
from drverify.prove.state.script import Doubt, Stuck

FEW_ROWS = 8
SHORT = 60
"""A closed form with more terms than this in its pivots' factors waits until polynomials have failed."""
SIGNS_BUDGET = 600
LONG_RUN = 34
"""From this width on, a system is solved at samples as a pencil, and closed forms get only `BRIEFLY`."""
BRIEFLY = 200


def faces_of_proofs(signer: Signer, system: System) -> Iterator[Cone]:
    """The face of one proof in closed form, and then the face that all proofs lie in."""
    if not system.parameters:
        yield closing_point(system, system.cone, None).cone
        return
    family = Family(signer, system)
    if (found := next(family.combinations(), None)) is not None:
        squares = [system.coordinates(base) for _, base in found.squares if base.order]
        unused = [k for k, row in enumerate(system.rows) if all(row is not each for _, each in found.weights)]
        kernels = {system.block(k): [[fmpq(1)]] for k in unused if k >= system.free}
        yield system.cone.within(kernels | {0: list(nullspace(squares, len(system.pivots)).values())})
    if family.probes and (cone := family.widest_face()):
        yield cone


class Family:
    """The multipliers of a system with parameters. What one attempt learns is kept for the next."""

    def __init__(self, signer: Signer, system: System) -> None:
        self.signer, self.system, self.samples = signer, system, signer.domain.samples
        self.cones: list[Cone] = []
        self.partial: list[
            tuple[frozenset[Sample], Combination]
        ] = []  # Each with the samples that it serves.
        self.long: list[Combination] = []
        self.is_long = system.width >= LONG_RUN and not (system.scalars or system.wholes)
        self._untried = self.combinations()

    def close(self, thorough: bool) -> list[TermRecord]:
        """The terms of a sum. Without `thorough`, only closed forms that serve all samples are looked for.
        Raises `Split` where a weight changes its sign, `Doubt` where a sample has no proof, or `Stuck`."""
        if self.system.cone.width > MAX_WIDTH:
            raise Stuck("the claim involves too many points")
        for found in self._untried:
            with suppress(Stuck):
                return self._signed(found)
        if self.trouble is not None:
            raise Doubt(self.system.context, self.trouble)
        if thorough:
            best = max(self.partial, key=lambda pair: len(pair[0]))[1] if self.partial else None
            is_covered = len({sample for served, _ in self.partial for sample in served}) == len(self.samples)
            is_tight = any(cone.face.get(0) for cone in self.cones)
            for cone in (self.cones or [self.system.cone]) if not (is_covered and is_tight) else ():
                if (terms := polynomial_terms(self.signer, self.system, cone)) is not None:
                    return terms
            for found in self.long[:2]:
                with suppress(Stuck):
                    return self._signed(found)
            if best is not None and (is_covered or is_tight):
                with suppress(Stuck):
                    return best.terms(self.signer)
            for cone in self.cones[-1:] or [self.system.cone]:
                if (terms := polynomial_terms(self.signer, self.system, cone, at_length=True)) is not None:
                    return terms
        raise Stuck("found no multipliers that serve for all values of the parameters")

    def _signed(self, found: Combination) -> list[TermRecord]:
        with share(SIGNS_BUDGET):
            return found.terms(self.signer)
        raise Stuck("the signs of the multipliers were not shown")

    def combinations(self) -> Iterator[Combination]:
        """Closed forms that serve all samples, or that have no rival. The cheapest to find come first."""
        system, extreme = self.system, narrowed(self.system)
        only = system.combination(each[0]) if extreme and len(each := extreme.generators()) == 1 else None
        if only and any(map(only.holds_at, self.samples)):
            yield only
        if not self.samples:
            raise Stuck("found no values of the parameters in this case")
        if self._has_roots():
            if self.trouble is None:
                yield from self._chosen(extreme or system.cone)
            return
        if not self.probes:
            return
        insides = [inside for _, inside in self.probes]
        if (thin := thinned(system, insides)) is not insides and (cone := self._face(thin)):
            yield from self._chosen(cone, thin[0])
        if self.trouble is None and (cone := self._face(insides)):
            if len(each := cone.generators()) == 1 and (only := system.combination(each[0])):
                yield only
            yield from self._chosen(cone, insides[0])

    def _chosen(self, cone: Cone, centre: Interior | None = None) -> Iterator[Combination]:
        """Points of a face: with the same free coordinates as at one sample, or by elimination."""
        system, generators = self.system, cone.generators()
        self.cones.append(cone)
        if centre and generators:
            point = faces.like(centre.point, generators)
            if len(generators) == 1 or (
                max(map(complexity, point)) <= MAX_TERMS and self._often(cone, point)
            ):
                yield from self._sifted(point)
        start = cone.width - len(system.rows)
        strict = [place for place in system.strict if any(each[place] for each in generators)]
        strict.sort(
            key=lambda k: not system.rows[k - start].term.get("fact", "").startswith(("claim", "excess"))
        )
        # With room to spare, the pivots in many parameters grow beyond reach, and polynomials do better.
        is_unwieldy = len(system.parameters) > 3 and not (centre and centre.cone.face.get(0))
        if strict and len(generators) > bool(centre) and not (is_unwieldy and len(generators) > 2):
            is_unique = centre is not None and len(centre.cone.generators()) == 1
            choices = []
            with share(BRIEFLY if self.is_long and not is_unique else inf):
                choices = Elimination(system.context, cone, strict[:1], self.samples, is_unique).choices()
            for choice in choices[:4]:
                if is_unique or choice.size <= SHORT:
                    yield from self._sifted(choice.point)
                else:
                    self.long += self._sifted(choice.point)

    def _often(self, cone: Cone, point: Vector) -> bool:
        return 2 * sum(is_inside(cone, point, sample) for sample in self.samples) >= len(self.samples)

    def _sifted(self, point: Vector) -> Iterator[Combination]:
        if (found := self.system.combination(point)) is not None:
            if len(served := frozenset(filter(found.holds_at, self.samples))) == len(self.samples):
                yield found
            elif served:
                self.partial.append((served, found))

    def _has_roots(self) -> bool:
        """Then the cone at a sample is not exact."""
        context = self.system.context
        indices = {index for row in self.system.rows for index in used(row.value)} if context.roots else ()
        return any(index in context.roots and is_parameter(context, index) for index in indices)

    @cached_property
    def trouble(self) -> Sample | None:
        """A sample at which no multipliers exist."""
        for sample in (*islice(self.signer.domain.small(), 4), *self.samples[:16]):
            if self.is_long:
                if _decomposed(self.system, sample, doubting=True) is Failure.INFEASIBLE:
                    return sample
            elif (cone := faces.cone_at(self.system, self.system.cone, sample)) is not None:
                inside = facial_reduction.interior(cone, FLOATS)
                # At extreme samples, floats can miss a proof that more digits find.
                if inside and inside.certain and not any(inside.point):
                    inside = facial_reduction.interior(cone, PRECISE)
                    if not (inside and self.system.closes(inside.point)):
                        return sample
        return None

    @cached_property
    def probes(self) -> list[tuple[Sample, Interior]]:
        """Exact proofs of the greatest rank at a few samples, that in the narrowest face first."""
        system, samples = self.system, self.samples[:3]
        found = {sample: _decomposed(system, sample) for sample in samples if len(system.rows) > FEW_ROWS}
        solved = {sample: each for sample, each in found.items() if not isinstance(each, Failure)}
        if self.is_long and solved:
            probes = [(sample, _as_interior(system, sample, each)) for sample, each in solved.items()]
        else:
            base = _supported(system, solved.values()) if solved and solved == found else system.cone
            cones = [(sample, faces.cone_at(system, base, sample)) for sample in samples]
            probes = [(sample, closing_point(system, cone, sample)) for sample, cone in cones if cone]
        return sorted(probes, key=lambda probe: -len(faces.pattern(probe[1].cone.face)))

    def widest_face(self) -> Cone | None:
        return self._face([inside for _, inside in self.probes], whole=True)

    def _face(self, insides: list[Interior], whole: bool = False) -> Cone | None:
        """The face for all parameters that is the first of these at its sample. Unless it is wanted `whole`,
        the search for its kernel stops as soon as the rest is implied, or can be left to elimination."""
        system, face = self.system, insides[0].cone.face
        cone = faces.without_unused(system.cone, face)
        if faces.pattern(cone.face) == faces.pattern(face):
            return cone
        if (extreme := narrowed(system)) and len(extreme.face[0]) == len(
            faces.pattern(face) - faces.pattern(cone.face)
        ):
            return cone.within({0: list(extreme.face[0].values())})
        if not whole:
            cone, is_enough = faces.narrowed_cheaply(cone, insides)
            if is_enough:
                return cone
        return faces.with_kernels(
            self.signer, system, cone, self.probes[0][0], face, system.strict, system.closes
        )


def _decomposed(system: System, sample: Sample, doubting: bool = False) -> Decomposition | Failure:
    """The system at a sample, as a pencil. Floats find its face far sooner than exact elimination does.
    For a caller that is only `doubting`, weights that seem to exist are not made exact."""
    if system.scalars or system.wholes:
        return Failure.BORDERLINE
    with share(BRIEFLY), suppress(ZeroDivisionError, *BREAKDOWNS):
        tables = system.on_pivots(partial(at, sample=sample))
        face = Pencil(len(system.pivots), pencil_terms(system.rows, tables, system.pivots)[0], arb).whole()
        end, weights = face.follow()
        is_likely = end.is_inside or (not end.is_outside and active(face, end, weights)[0].strict.any())
        if not (doubting and is_likely):
            return onward(face, end, weights)
    return Failure.BORDERLINE


def _supported(system: System, proofs: Iterable[Decomposition]) -> Cone:
    """The cone without the rows that none of some proofs uses."""
    unused = set(range(system.free, len(system.rows))).difference(*(proof.weights for proof in proofs))
    return system.cone.within({system.block(k): [[fmpq(1)]] for k in unused})


def _as_interior(system: System, sample: Sample, proof: Decomposition) -> Interior:
    size = len(system.pivots)
    vectors = [[vector.get(i, fmpq(0)) for i in range(size)] for _, vector in proof.squares]
    weighted = [[d * x for x in vector] for (d, _), vector in zip(proof.squares, vectors, strict=True)]
    gram = [inner([v[i] for v in weighted], [v[j] for v in vectors]) for i, j in triangle(size)]
    weights = [proof.weights.get(k, fmpq(0)) for k in range(len(system.rows))]
    cone = _supported(system, [proof]).within({0: list(nullspace(vectors, size).values())})
    return Interior([*weights[: system.free], *gram, *weights[system.free :]], system.at(cone, sample), False)
