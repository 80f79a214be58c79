"""The variables of a case as symbols, and its expressions evaluated on a path or at a point."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from drverify.arithmetic.numbers import objects
from drverify.arithmetic.real import Scalar
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.spelling import spell
from drverify.claims.tree import Node
from drverify.derive.parametric.budget import Budget
from drverify.derive.parametric.elimination import variables
from drverify.derive.parametric.paths import Leaf, Path, Result, explore
from drverify.derive.parametric.polynomials import Ring
from drverify.derive.parametric.region import Point, Region
from drverify.derive.quantities import quantity
from drverify.errors import Undefined, Unsupported
from drverify.watchdog.guard import Watchdog

MOST_VARIABLES = 24


class Scope(Evaluator):
    """An evaluator that pays for its steps, and keeps the values of the nodes that are `watched`."""

    def __init__(
        self,
        case: Case,
        values: Mapping[str | int, Any],
        budget: Budget,
        watched: Mapping[int, str],
        derived: Derived = quantity,
    ) -> None:
        super().__init__(case, values, derived)
        self._budget, self._watched = budget, watched
        self.seen: dict[str, Any] = {}

    def value(self, node: Node) -> Any:
        self._budget.spend(1)
        value = super().value(node)
        if id(node) in self._watched and not self.bound:
            self.seen[self._watched[id(node)]] = value
        return value


def all_hold(scope: Evaluator, statements: Iterable[Node]) -> bool:
    """One false statement settles it, even where another has no value."""
    obstacle: Exception | None = None
    for statement in statements:
        try:
            if not scope.holds(statement):
                return False
        except (Undefined, Unsupported) as error:
            obstacle = obstacle or error
    if obstacle:
        raise obstacle
    return True


class Space:
    """The values that the variables `names` can take. `given` has values that replace definitions."""

    def __init__(
        self,
        case: Case,
        names: Iterable[str],
        budget: Budget,
        free_length: int = 1,
        given: Mapping[str, Any] | None = None,
    ) -> None:
        self.case, self.names, self.given = case, list(names), dict(given or {})
        self.lengths = {
            name: case.vectors[name] or free_length for name in self.names if name in case.vectors
        }
        self.parameters = [name for name in self.names if name not in self.lengths]
        if sum(self.lengths.values()) + len(self.parameters) > MOST_VARIABLES:
            raise Unsupported(f"there are more than {MOST_VARIABLES} numbers to vary")
        entries = [f"{name}[{i}]" for name, length in self.lengths.items() for i in range(length)]
        self.ring = Ring([*entries, *self.parameters], budget)
        self.watched: dict[int, str] = {}

    def _values(self, numbers: Mapping[int, Scalar]) -> dict[str | int, Any]:
        scalars = {name: numbers[s] for s, name in self.ring.names.items()}
        values: dict[str | int, Any] = {name: scalars[name] for name in self.parameters}
        for name, length in self.lengths.items():
            values[name] = objects([scalars[f"{name}[{i}]"] for i in range(length)])
        values.update(self.given.items())
        return values

    def on(self, path: Path) -> Scope:
        values = self._values(variables(path))
        return Scope(self.case, values, self.ring.budget, self.watched)

    def at(self, point: Point) -> Evaluator:
        """The plain evaluator, whose derived quantities are compared with the iteration."""
        return Evaluator(self.case, self._values(point), Watchdog(quantity))

    def spelt(self, point: Point) -> str:
        values = self._values(point)
        return ", ".join(f"{name} = {spell(values[name], 40)}" for name in self.names)

    def explore(self, compute: Callable[[Scope], Result]) -> Iterator[Leaf[Result]]:
        """Leaves that cover all values which meet the assumptions, or at which these have no value."""

        def run(path: Path) -> Any:
            scope = self.on(path)
            return compute(scope) if all_hold(scope, self.case.assume) else _EXCLUDED

        return (leaf for leaf in explore(Region.everywhere(self.ring), run) if leaf.outcome is not _EXCLUDED)


_EXCLUDED = object()
