"""From the leaves of an exploration to a short list of cases, each with the formulas that hold in it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from drverify.claims.building import typed_expression
from drverify.claims.operators import comparison
from drverify.derive.parametric import notation
from drverify.derive.parametric.budget import Exhausted
from drverify.derive.parametric.paths import Leaf
from drverify.derive.parametric.polynomials import ANY, MOST_GENERATORS, Condition, Signs
from drverify.derive.parametric.region import Empty, Region
from drverify.derive.parametric.space import Space
from drverify.errors import InputError, Unsupported


@dataclass(frozen=True)
class Entry:
    """What holds in one leaf: by name, the `texts` that are printed and the `values` they stand for."""

    leaf: Leaf[Any]
    texts: Mapping[str, str]
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Row:
    """`texts` hold wherever the assumptions and all the conditions of one of the `alternatives` do."""

    alternatives: list[list[str]]
    texts: Mapping[str, str]
    values: Mapping[str, Any]

    @property
    def where(self) -> str:
        parts = [" and ".join(conditions) for conditions in self.alternatives]
        if len(parts) > 1:
            parts = [f"({part})" if " and " in part else part for part in parts]
        return " or ".join(parts)


def merged(space: Space, entries: Sequence[Entry]) -> list[Row]:
    """The entries must cover all allowed values. Rows may overlap where their formulas agree."""
    groups: list[list[Entry]] = []
    for entry in sorted(entries, key=lambda entry: _degeneracy(entry.leaf.region)):
        home = next((group for group in groups if group[0].texts == entry.texts), None)
        home = home or next((group for group in groups if _serves(space, group[0], entry)), None)
        if home is None:
            groups.append([entry])
        else:
            home.append(entry)
    rows = []
    for group in groups:
        mine = set(map(id, group))
        rivals = [e.leaf.region for e in entries if id(e) not in mine and not _serves(space, group[0], e)]
        alternatives = _describe([entry.leaf.region for entry in group], rivals)
        rows.append(Row(alternatives, group[0].texts, group[0].values))
    return rows


def _degeneracy(region: Region) -> int:
    return len(region.equations) - len(region.generators.keys() & _defined(region))


def _defined(region: Region) -> set[int]:
    return {s for s, g in region.generators.items() if g.is_algebraic or g.operation == "sin"}


def _surely(test: Callable[[], Any]) -> bool:
    """Tidying is optional, so whatever stands in its way means no."""
    with suppress(InputError, Unsupported, Exhausted, Empty):
        return bool(test())
    return False


def _serves(space: Space, general: Entry, special: Entry) -> bool:
    """Whether the formulas of one leaf are also right all over another, such as a part of its boundary."""
    path = special.leaf.path
    if general.texts.keys() != special.texts.keys() or _degeneracy(path.region) <= 0:
        return general.texts == special.texts

    def agree(name: str) -> bool:
        if name not in general.values or name not in special.values:
            return False
        with path.whole():
            value = space.on(path).value(typed_expression(space.case, general.texts[name], ""))
            return comparison("==", value, special.values[name])

    different = [name for name, text in general.texts.items() if text != special.texts[name]]
    return _surely(lambda: all(map(agree, different)))


def _describe(regions: list[Region], rivals: list[Region]) -> list[list[str]]:
    """Conjunctions that cover the regions and meet no rival, each as wide as can be seen."""
    chosen: list[tuple[Region, list[Condition], list[Region]]] = []
    for region in regions:
        if any(_entails(region, source, conditions) for source, conditions, _ in chosen):
            next(c for c in chosen if _entails(region, c[0], c[1]))[2].append(region)
        else:
            chosen.append((region, _widened(region, rivals), [region]))
    for index in reversed(range(len(chosen))):
        others = chosen[:index] + chosen[index + 1 :]
        homes = [next((o for o in others if _entails(r, o[0], o[1])), None) for r in chosen[index][2]]
        if None not in homes:
            for region, home in zip(chosen.pop(index)[2], filter(None, homes), strict=True):
                home[2].append(region)
    return [[notation.condition(source, c) for c in conditions] for source, conditions, _ in chosen]


def _widened(region: Region, rivals: list[Region]) -> list[Condition]:
    signs = {fact.polynomial: region.known[fact.polynomial] for fact in region.facts}
    for polynomial in sorted(signs, key=lambda p: (-p.degree, -len(p.flint))):
        for wider in _wider(signs[polynomial]):
            trial = [Condition(p, s) for p, s in (signs | {polynomial: wider}).items() if s != ANY]
            if all(_avoids(rival, region, trial) for rival in rivals):
                signs[polynomial] = wider
                break
    return [Condition(p, s) for p, s in signs.items() if s != ANY]


def _wider(signs: Signs) -> Iterable[Signs]:
    return [ANY, *(signs | {s} for s in (0, 1, -1) if len(signs) == 1 and s not in signs)]


def _shared(region: Region, source: Region, condition: Condition) -> bool:
    """Whether a condition from `source` means the same in `region`: each numbers its own generators."""

    def meaning(where: Region, s: int) -> Any:
        g = where.generators.get(s)
        return g and (g.operation, g.numerator, g.denominator)

    symbols = source.under(condition.polynomial.symbols)
    return all(meaning(region, s) == meaning(source, s) for s in symbols if s < MOST_GENERATORS)


def _avoids(region: Region, source: Region, conditions: list[Condition]) -> bool:
    usable = [c for c in conditions if _shared(region, source, c)]
    if any(not region.known.get(p, ANY) & signs for p, signs in usable):
        return True
    return bool(usable) and _surely(lambda: not region.meet(usable)[0])


def _entails(region: Region, source: Region, conditions: list[Condition]) -> bool:
    return all(_avoids(region, source, [condition.opposite]) for condition in conditions)
