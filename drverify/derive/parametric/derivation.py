"""The closed form of an expression, in cases that cover every allowed value of the variables."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count

from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.spelling import spell
from drverify.catalogue.base import Function
from drverify.claims.building import typed_expression
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.signatures import OPERATOR, RUN
from drverify.claims.tree import Member, Name, Node
from drverify.derive.parametric.budget import Budget, Exhausted
from drverify.derive.parametric.cases import Entry, Row, entry_of, merged
from drverify.derive.parametric.checking import check_formulas, check_step, comparing, samples
from drverify.derive.parametric.paths import Leaf
from drverify.derive.parametric.points import locate
from drverify.derive.parametric.region import Empty
from drverify.derive.parametric.space import Scope, Space
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting

WORK = 400_000
_WORK_ON_TIDYING = 100_000
_MOST_LEAVES, _MOST_FORMULAS = 400, 30


class Derivation:
    """The problem of a case. `given` has values that stand in for some of its definitions."""

    def __init__(self, case: Case, given: Mapping[str, Function] | None = None, work: int = WORK) -> None:
        self.case, self.given, self.work = case, dict(given or {}), work
        taken = {*case.let, *case.parameters, *_variables(case, _problem(case, RUN))}
        self.argument = next(name for k in count() if (name := f"w{k or ''}") not in taken)
        """A name for the argument of T."""

    def cases(self, text: str) -> list[Row]:
        """`Unsupported` if they outgrow the budget. Where there is no value, a row's leaf has the reason."""
        node = typed_expression(self.case, text, "")
        return self._cases(self.case, text, [node], lambda scope: scope.value(node))

    def assumptions(self) -> tuple[Node, ...]:
        """Those of the case that the closed forms rest on."""
        return self._space(self.case, _problem(self.case, RUN)).case.assume

    def blocks(self) -> list[slice]:
        """The ranges of coordinates on which T acts independently, for generic parameters at least."""
        space = self._space(self.case, _problem(self.case, OPERATOR))
        with suppress(Exhausted):
            for leaf in space.explore(lambda scope: [part for part, _ in _blocks(scope)]):
                if isinstance(leaf.outcome, list):
                    return leaf.outcome
        raise Unsupported("no allowed values were found at which the problem exists")

    def operator(self, block: slice, dimension: int) -> list[Row]:
        """The entries `block` of T(w), as formulas in the entries of w."""
        w = self.argument
        case = replace(self.case, vectors={**self.case.vectors, w: dimension}, assume=self.assumptions())
        name = f"T({w})" + f"[{block.start}:{block.stop}]" * (block != slice(0, dimension))

        def image(scope: Scope) -> Vector:
            own = next((splitting for part, splitting in _blocks(scope) if part == block), None)
            return own.T(scope.values[w][block]) if own else scope.splitting.T(scope.values[w])[block]

        return self._cases(case, name, [typed_expression(case, f"T({w})", "")], image)

    def _space(self, case: Case, nodes: list[Node]) -> Space:
        """Only the assumptions that bear on the nodes are kept, so that other variables add no cases."""
        used, kept = _variables(case, nodes), list[Node]()
        plain = [s for s in case.assume if not any(isinstance(n, Member) for n in case.reachable([s]))]
        for _ in plain:
            kept = [node for node in plain if _bears_on(_variables(case, [node]), used, case)]
            used |= _variables(case, kept)
        names = [name for name in (*case.parameters, *case.vectors) if name in used]
        if any(case.vectors.get(name, 1) is None for name in names):
            raise Unsupported("the problem has a vector of any length")
        narrowed = replace(case, assume=tuple(kept))
        return Space(narrowed, names, Budget(self.work), given=self.given)

    def _cases(
        self, case: Case, name: str, nodes: list[Node], compute: Callable[[Scope], object]
    ) -> list[Row]:
        def spelt(scope: Scope) -> object:
            # Spelling a set finds its generators, which may split the case.
            spell(value := compute(scope))
            return value

        space, entries = self._space(case, nodes), list[Entry]()
        try:
            for leaf in space.explore(spelt):
                with suppress(Empty):
                    locate(leaf.region)
                    entries.append(_entry(name, leaf))
                if len(entries) > _MOST_LEAVES:
                    raise Unsupported(f"there are more than {_MOST_LEAVES} cases")
            if not entries:
                raise Undefined("no values satisfy the assumptions")
            if _is_endless(entries):
                raise Unsupported(
                    f"there are more than {_MOST_FORMULAS} formulas, and they do not cover all values"
                )
            space.ring.budget.work = _WORK_ON_TIDYING
            rows = merged(space, entries)
            space.ring.budget.work = 10 * self.work
            self._check(space, [entry for entry in entries if entry.values])
        except Exhausted as error:
            raise Unsupported(str(error)) from None
        return rows

    def _check(self, space: Space, entries: list[Entry]) -> None:
        texts = {id(entry.leaf): entry.texts for entry in entries}
        for leaf, point in samples([entry.leaf for entry in entries], 0) if space.names else ():
            with comparing(space, point) as scope:
                check_formulas(space, point, scope, texts[id(leaf)])
                if self.argument in space.names:
                    w = scope.values[self.argument]
                    check_step(space, point, scope, w, scope.splitting.T(w))


def _is_endless(entries: list[Entry]) -> bool:
    """Such as the steps from a start that may be anywhere. No table of them is worth the tidying."""
    is_open = any(isinstance(entry.leaf.outcome, Unsupported | Between) for entry in entries)
    return is_open and len({tuple(entry.texts.values()) for entry in entries}) > _MOST_FORMULAS


def _entry(name: str, leaf: Leaf[object]) -> Entry:
    error = leaf.outcome
    if isinstance(error, Undefined | Unsupported):
        lead = "none" if isinstance(error, Undefined) else "not derived"
        return Entry(leaf, {name: f"{lead}: {cause_of(error)}"}, {})
    if isinstance(error, InputError):
        raise error
    return entry_of(leaf, {name: leaf.outcome})


def _blocks(scope: Evaluator) -> list[tuple[slice, Splitting]]:
    from drverify.derive.operator.piecewise import Operator

    whole = scope.splitting
    blocks = [(part, operator.splitting) for part, operator in Operator(whole).blocks]
    return blocks or [(slice(0, whole.dimension), whole)]


def _problem(case: Case, names: Iterable[str]) -> list[Node]:
    return [Name(name) for name in names if case.defines(name)]


def _variables(case: Case, nodes: list[Node]) -> set[str]:
    names = {node.name for node in case.reachable(nodes) if isinstance(node, Name)}
    return names & {*case.parameters, *case.vectors}


def _bears_on(own: set[str], used: set[str], case: Case) -> bool:
    return bool(own & used) and all(name in used for name in own & case.vectors.keys())
