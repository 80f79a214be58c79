"""QPs that share P and A, in floats, as OSQP takes them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from drverify.errors import InputError
from drverify.programs.arrays import from_arrays, real_array
from drverify.programs.convexity import require_convex
from drverify.programs.program import INFINITY, Program, Vector, largest


class Member(NamedTuple):
    q: Vector
    l: Vector
    u: Vector

    def neighbour(self, spread: float, signed: bool, random: np.random.Generator) -> "Member":
        """A made-up member with the same zeros, which may have no optimum.

        If `signed`, the costs and the right-hand sides of the equalities may change sign.
        """
        costs, rows = (spread * random.standard_normal(len(vector)) for vector in (self.q, self.l))
        costs, sides = (1 + noise if signed else np.exp(noise / 2) for noise in (costs, rows))
        # Pulling harder or less hard changes how many limits are met.
        pull = 10 ** (spread * random.uniform(-0.4, 0.6))
        factors = np.where(self.l == self.u, sides * pull, np.exp(rows / 4))
        return Member(
            self.q * costs * 10 ** (spread * random.uniform(-0.4, 0.6)), self.l * factors, self.u * factors
        )


@dataclass(frozen=True)
class Family:
    P: sparse.csr_array
    A: sparse.csr_array
    members: Sequence[Member]
    first: Program
    """The first member, read as `analyze` reads it."""

    @staticmethod
    def of(P: object, A: object, members: Iterable[Any]) -> "Family":
        """Checked as `analyze` checks arrays. Every row of A is kept, and so is a limit of 1e20."""
        try:
            triples = [tuple(member) for member in members]
        except TypeError:
            triples = []
        if not triples or any(len(triple) != 3 for triple in triples) or np.isscalar(triples[0][0]):
            raise InputError("the members must be a list of triples (q, l, u), even if there is only one")
        require_convex(first := from_arrays(P, triples[0][0], A, *triples[0][1:]))
        n = len(first.variables)
        given = real_array("A", np.zeros((0, n)) if A is None else A)
        rows = sparse.csr_array(given if sparse.issparse(given) else given.reshape(-1, n), dtype=float)
        checked = [_member(index, triple, rows.shape) for index, triple in enumerate(triples)]
        return Family(first.P, rows, checked, first)


def _member(index: int, triple: tuple[Any, ...], shape: tuple[int, int]) -> Member:
    (m, n), vectors = shape, []
    for name, given, length, missing in zip("qlu", triple, (n, m, m), (np.nan, -np.inf, np.inf), strict=True):
        label = f"{name} of member {index}"
        array = real_array(label, np.full(length, missing) if given is None else given)
        vector = (array.toarray() if sparse.issparse(array) else array).astype(float).ravel()
        if len(vector) != length:
            raise InputError(f"{label} has {len(vector)} entries, and needs {length}")
        if np.isnan(vector).any() or (name == "q" and largest(vector) >= INFINITY):
            raise InputError(f"{label} has an entry that is not a finite number")
        vectors.append(vector)
    member = Member(*vectors)
    if len(
        crossed := np.flatnonzero((member.l > member.u) | (member.l >= INFINITY) | (member.u <= -INFINITY))
    ):
        raise InputError(f"no number lies between l and u in row {crossed[0]} of member {index}")
    return member
