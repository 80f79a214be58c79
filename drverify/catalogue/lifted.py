"""Functions and sets given by nothing but their program."""

from collections.abc import Callable

from drverify.catalogue.base import Function, Set
from drverify.catalogue.program import Program


class Lifted(Function):
    def __init__(self, program: Program, spelling: Callable[[], str]) -> None:
        super().__init__(program.n, spelling)
        self._program = program

    def program(self) -> Program:
        return self._program


class LiftedSet(Lifted, Set):
    """The projection of a polyhedron onto its first coordinates."""
