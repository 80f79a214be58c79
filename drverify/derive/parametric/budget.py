"""How much work an exploration may do. Everything is a count, so a verdict never depends on the machine."""

from dataclasses import dataclass


class Exhausted(Exception):
    """The budget ran out. It is no `Unsupported`, which an algorithm might catch and carry on from."""


@dataclass
class Budget:
    work: int
    """In units of about one operation on small polynomials."""

    def spend(self, units: int) -> None:
        self.work -= units
        if self.work < 0:
            raise Exhausted("the case analysis outgrew its budget")
