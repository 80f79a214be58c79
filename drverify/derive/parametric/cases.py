"""From the leaves of an exploration to a short list of cases, each with the formulas that hold in it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from drverify.arithmetic.spelling import spell
from drverify.catalogue.polyhedron import Polyhedron
from drverify.claims.building import typed_expression
from drverify.claims.operators import comparison
from drverify.derive.parametric import notation
from drverify.derive.parametric.budget import Exhausted
from drverify.derive.parametric.paths import Leaf
from drverify.derive.parametric.polynomials import ANY, ZERO, Condition, Polynomial, Signs
from drverify.derive.parametric.region import Empty, Region
from drverify.derive.parametric.space import Space
from drverify.errors import InputError, Unsupported
from drverify.evidence import Formula, Table

_FEW = 12


@dataclass(frozen=True)
class Entry:
    """What holds in one leaf: by name, the `texts` that are printed and the `values` they stand for.

    A text with no value says why there is none.
    """

    leaf: Leaf[object]
    texts: Mapping[str, str]
    values: Mapping[str, object]


class Conjunction(NamedTuple):
    region: Region
    """Where the generators in the conditions are defined."""
    conditions: list[Condition]


@dataclass(frozen=True)
class Row:
    """The formulas of `entry` hold wherever the assumptions and one of the `alternatives` do."""

    alternatives: list[Conjunction]
    entry: Entry

    @property
    def where(self) -> str:
        """Empty for everywhere."""
        parts = [notation.conjunction(*alternative) for alternative in self.alternatives]
        if len(parts) > 1:
            parts = [f"({part})" if " and " in part else part for part in parts]
        return " or ".join(parts)


def entry_of(leaf: Leaf[object], values: Mapping[str, object]) -> Entry:
    return Entry(leaf, {name: _text(value) for name, value in values.items()}, values)


def _text(value: object) -> str:
    """A polyhedron is spelt by its rows where its generators would need a further split."""
    try:
        return spell(value)
    except Unsupported:
        if not isinstance(value, Polyhedron):
            raise
        return spell(Polyhedron(value.A, value.b, value.E, value.e))


def merged(space: Space, entries: Sequence[Entry]) -> list[Row]:
    """The entries must cover all allowed values. Rows may overlap where their formulas agree."""

    def serves(general: Entry, special: Entry) -> bool:
        worth_trying = len(entries) <= _FEW or _degeneracy(special.leaf.region) > 0
        return general.texts == special.texts or (worth_trying and _serves(space, general, special))

    groups: list[list[Entry]] = []
    for entry in sorted(entries, key=lambda entry: _degeneracy(entry.leaf.region)):
        home = next((group for group in groups if group[0].texts == entry.texts), None)
        home = home or next((group for group in groups if serves(group[0], entry)), None)
        if home is None:
            groups.append([entry])
        else:
            home.append(entry)
    rows = []
    for group in groups:
        mine = set(map(id, group))
        rivals = [e.leaf.region for e in entries if id(e) not in mine and not serves(group[0], e)]
        rows.append(Row(_describe([entry.leaf.region for entry in group], rivals), group[0]))
    regions = [entry.leaf.region for entry in entries]
    return [
        Row([_sharpened(part, regions) for part in row.alternatives], row.entry)
        for row in _without_spares(rows, groups)
    ]


def _without_spares(rows: list[Row], groups: list[list[Entry]]) -> list[Row]:
    """Without the alternatives that other rows cover, as they do on a boundary where the formulas agree."""
    if sum(map(len, groups)) > _FEW * _FEW or all(len(row.alternatives) == 1 for row in rows):
        return rows
    kept = [part for row in rows for part in row.alternatives]
    regions = [entry.leaf.region for group in groups for entry in group]
    covers = {id(part): {id(r) for r in regions if part.region is r or _entails(r, *part)} for part in kept}
    if len(set().union(*covers.values())) < len(regions):
        return rows
    for spare in sorted(kept, key=lambda part: -_degeneracy(part.region)):
        others = [part for part in kept if part is not spare]
        if covers[id(spare)] <= set().union(*(covers[id(part)] for part in others)):
            kept = others
    parts = ([part for part in row.alternatives if any(part is other for other in kept)] for row in rows)
    return [Row(own, row.entry) for own, row in zip(parts, rows, strict=True) if own]


def _sharpened(part: Conjunction, regions: list[Region]) -> Conjunction:
    """Where a ≥ 0 is assumed, a ≤ 0 is written a == 0, and a ≠ 0 is written a > 0."""

    def sharp(condition: Condition) -> Condition:
        polynomial, signs = condition
        possible = frozenset(s for r in regions for s in r.known.get(polynomial, ANY)) & signs
        return (
            Condition(polynomial, possible)
            if len(possible) == 1 and not polynomial.has_generators
            else condition
        )

    return Conjunction(part.region, list(map(sharp, part.conditions)))


def table(title: str, rows: Sequence[Row]) -> Table:
    names = list(dict.fromkeys(name for row in rows for name in row.entry.texts))

    def cell(entry: Entry, name: str) -> str | Formula:
        return Formula(entry.texts[name]) if name in entry.values else entry.texts.get(name, "not needed")

    cells = [[Formula(r.where) if r.where else "always", *(cell(r.entry, n) for n in names)] for r in rows]
    return Table(title, ["where", *names], cells)


def _degeneracy(region: Region) -> int:
    return sum(region.known[polynomial] == ZERO for polynomial in {fact.polynomial for fact in region.facts})


def _surely(test: Callable[[], object]) -> bool:
    """Tidying is optional, so whatever stands in its way means no."""
    with suppress(InputError, Unsupported, Exhausted, Empty):
        return bool(test())
    return False


def _serves(space: Space, general: Entry, special: Entry) -> bool:
    """Whether the formulas of one leaf are also right all over another, such as a part of its boundary."""
    path = special.leaf.path
    if general.texts.keys() != special.texts.keys():
        return False

    def agree(name: str) -> bool:
        if name not in general.values or name not in special.values:
            return False
        value = space.on(path).value(typed_expression(space.case, general.texts[name], ""))
        return comparison("==", value, special.values[name])

    different = [name for name, text in general.texts.items() if text != special.texts[name]]
    return _surely(lambda: all(map(agree, different)))


def _describe(regions: list[Region], rivals: list[Region]) -> list[Conjunction]:
    """Conjunctions that cover the regions and meet no rival, each as wide as can be seen."""
    if len(regions) > 1 and rivals and (whole := _hull(regions, rivals)):
        return [whole]
    chosen: list[Conjunction] = []
    for region in regions:
        if not any(_entails(region, *conjunction) for conjunction in chosen):
            signs = {fact.polynomial: region.known[fact.polynomial] for fact in region.facts}
            chosen.append(_widened(region, signs, rivals))
    for spare in chosen[::-1]:
        others = [conjunction for conjunction in chosen if conjunction is not spare]
        if all(any(c.region is region or _entails(region, *c) for c in others) for region in regions):
            chosen = others
    return chosen


def _hull(regions: list[Region], rivals: list[Region]) -> Conjunction | None:
    """One conjunction for all the regions, from the conditions that they have in common."""
    source, signs = regions[0], {}
    for polynomial in dict.fromkeys(fact.polynomial for region in regions for fact in region.facts):
        if not polynomial.has_generators:
            signs[polynomial] = frozenset(
                s
                for s in ANY
                if not all(_avoids(r, source, [Condition(polynomial, frozenset({s}))]) for r in regions)
            )
    common = [Condition(p, s) for p, s in signs.items() if s != ANY]
    if not all(signs.values()) or not all(_avoids(rival, source, common) for rival in rivals):
        return None
    return _widened(source, dict(common), rivals)


def _widened(region: Region, signs: dict[Polynomial, Signs], rivals: list[Region]) -> Conjunction:
    for polynomial in sorted(signs, key=lambda p: (-p.degree, -len(p.flint))):
        for wider in _wider(signs[polynomial]):
            trial = [Condition(p, s) for p, s in (signs | {polynomial: wider}).items() if s != ANY]
            if all(_avoids(rival, region, trial) for rival in rivals):
                signs[polynomial] = wider
                break
    return Conjunction(region, [Condition(p, s) for p, s in signs.items() if s != ANY])


def _wider(signs: Signs) -> Iterable[Signs]:
    return [ANY, *(signs | {s} for s in (0, 1, -1) if len(signs) == 1 and s not in signs)]


def _shared(region: Region, source: Region, condition: Condition) -> bool:
    """Whether a condition from `source` means the same in `region`: each numbers its own generators."""

    if not condition.polynomial.has_generators:
        return True

    def meaning(where: Region, s: int) -> object:
        g = where.generators.get(s)
        return g and (g.operation, g.numerator, g.denominator)

    symbols = source.under(condition.polynomial.symbols)
    return all(meaning(region, s) == meaning(source, s) for s in symbols if s in source.generators)


def _avoids(region: Region, source: Region, conditions: list[Condition]) -> bool:
    usable = [c for c in conditions if _shared(region, source, c)]
    if any(not region.known.get(p, ANY) & signs for p, signs in usable):
        return True
    return bool(usable) and _surely(lambda: not region.meet(usable)[0])


def _entails(region: Region, source: Region, conditions: list[Condition]) -> bool:
    return all(_avoids(region, source, [condition.opposite]) for condition in conditions)
