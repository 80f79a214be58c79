"""Peaceman-Rachford splitting: one reflection after the other, with no averaging."""

from collections.abc import Iterator

from drverify.catalogue.base import Function
from drverify.methods.douglas_rachford import Iterate, Splitting
from drverify.methods.registry import method


@method("operator n, operator n, vector n, scalar -> run n", "Peaceman-Rachford")
def peaceman_rachford(
    f: Function, g: Function, start: object, gamma: object = 1, *, arithmetic: str | int | None = None
) -> Iterator[Iterate]:
    """The endless run of w ↦ reflect(g, reflect(f, w)). It need not converge, but does if one contracts."""
    return Splitting.of(f, g, gamma, 1).run(start, arithmetic)
