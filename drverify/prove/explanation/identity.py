"""A `sum` step turned round: the bound minus the quantity equals weighted inequalities plus squares."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from drverify.evidence import Block, Formula, Table, Text
from drverify.kernel.algebra import NONZERO, Value
from drverify.kernel.records import TermRecord
from drverify.kernel.syntax import Tree, parse
from drverify.prove.explanation.legend import HEADER, definitions
from drverify.prove.explanation.terms import Term, asserted, describe
from drverify.prove.explanation.tracing import Traced
from drverify.prove.explanation.vocabulary import DIFFERENCE, Vocabulary, atom
from drverify.prove.state.script import Step
from drverify.prove.state.spelling import grouped, times, total

MAX_TERMS = 9
"""An identity with more terms is easier to read as a table."""
MAX_DIFFERENCES = 6
MAX_SIGN = 400
"""The longest explanation of a sign that is still a help."""
IMMEDIATE = Text("This is immediate once the definitions are written out.")


@dataclass(frozen=True)
class Place:
    """Where a proof has got to."""

    goals: tuple[str, ...] = ()
    """The labels of the statements that are denied in order to be proved, the innermost last."""
    conditions: tuple[str, ...] = ()
    signs: tuple[str, ...] = ()
    """The expressions that `sign` steps have read."""
    restated: Mapping[str, Tree] = field(default_factory=dict)
    """The comparison to show for a label, in place of the kernel's."""
    reasons: Mapping[str, str] = field(default_factory=dict)

    def goal_of(self, label: str) -> int:
        """How far in the goal is that a label is part of, or -1."""
        return max((k for k, goal in enumerate(self.goals) if label.split(".")[0] == goal), default=-1)


@dataclass(frozen=True)
class Sum:
    """Terms with their weights, which add up to zero. Signs are evident in `context` or in `others`."""

    context: Traced
    terms: Sequence[tuple[TermRecord, Value]]
    others: Sequence[Traced] = ()

    @classmethod
    def of(cls, context: Traced, step: Step) -> "Sum":
        return cls(context, [(each, context.scalar(parse(each["weight"]))) for each in step["terms"]])

    def weight_of(self, label: str) -> Value | None:
        weights = [weight for each, weight in self.terms if each.get("fact") == label]
        return weights[0] if len(weights) == 1 else None

    def inlined(self, label: str, lemma: "Sum") -> "Sum | None":
        """This sum, with the terms that prove a lemma in place of the lemma; None if they cannot be."""
        outer, inner = self.weight_of(label), lemma.weight_of(label)
        facts = [[fact for name, fact in each.context.facts if name == label] for each in (self, lemma)]
        if not (outer and inner and inner.signs <= NONZERO and all(facts)):
            return None
        is_same = (
            self.context.unknowns == lemma.context.unknowns and self.context.count == lemma.context.count
        )
        is_same &= all((a.top, a.bottom) == (b.top, b.bottom) for a, b in zip(*facts, strict=False))
        if not (is_same and self.context.is_parametric(outer) and self.context.is_parametric(inner)):
            return None
        terms = [(each, -weight * outer / inner) for each, weight in lemma.terms] + list(self.terms)
        kept = [(each, weight) for each, weight in terms if each.get("fact") != label]
        return Sum(self.context, kept, [*self.others, lemma.context])


class Identities:
    """Writes the identities of one proof, and defines each name once."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self.own = own
        """The inequalities of a written proof, by label, as they were written."""
        self._defined: dict[str, object] = {}

    def blocks(self, found: Sum, place: Place) -> list[Block]:
        words = Vocabulary(found.context, found.others)
        stated = {label: asserted(h.tree, h.truth) for label, h in found.context.stated.items()}
        stated |= place.restated
        described = [describe(words, each, weight, stated) for each, weight in found.terms]
        terms = [each for each in described if each and each.weight.top]
        if not terms:
            return [IMMEDIATE]
        left, terms, ending = self._solved(words, terms, place)
        terms = [replace(each, reason=self._reason(each, place)) for each in terms]
        body = self._identity(words, left, terms)
        if None in described:
            body.append(Text("Here a matrix has been moved across an inner product, as its transpose."))
        body += [Formula(text, "For the weights, note that") for text in _signs(words, terms, place.signs)]
        return self._with_names(words, body + [Text(ending)] * bool(ending))

    def _reason(self, each: Term, place: Place) -> str:
        if each.label and place.goal_of(each.label) >= 0:
            return "otherwise there is nothing to prove"
        label = each.label.split(".")[0]
        return place.reasons.get(label, label) if label else each.reason

    def _solved(self, words: Vocabulary, terms: list[Term], place: Place) -> tuple[str, list[Term], str]:
        """The left side, the terms on the right, and the conclusion if it needs saying."""
        context = words.context
        denials = [each for each in terms if place.goal_of(each.label) >= 0 and each.relation != "=="]
        if not denials:
            return "0", terms, "One of these terms is positive, so this case does not arise."
        goal = max(denials, key=lambda each: place.goal_of(each.label))
        rest = [each for each in terms if each is not goal]
        if not context.is_parametric(goal.weight):
            return f"{words.number(goal.weight)}*{atom(goal.opposite)}", rest, ""
        if not words.number.is_nonzero(goal.weight):
            ending = "Were the statement false, the left side would be at most 0, and less than the right."
            return f"{words.number(goal.weight)}*{atom(goal.opposite)}", rest, ending
        return goal.opposite, [replace(each, weight=each.weight / goal.weight) for each in rest], ""

    def _identity(self, words: Vocabulary, left: str, terms: list[Term]) -> list[Block]:
        def row(each: Term) -> list[str | Formula]:
            text = self.own.get(each.label) or each.statement or f"{each.text} {each.relation} 0"
            return [
                each.reason or ("a number" if each.text == "1" else "a square"),
                Formula(text),
                Formula(words.number.alone(each.weight)),
            ]

        header = ["Because", "Inequality", "Weight"]
        if len(terms) > MAX_TERMS:
            title = "is the sum of these terms: the slack in each inequality, times its weight"
            return [Formula(left, "The quantity"), Table(title, header, list(map(row, terms)))]
        weighted = [_weighted(words.number(each.weight), each.text) for each in terms]
        columns = 3 if any(each.label in self.own for each in terms) else 2
        rows = [row(each)[:columns] for each in terms if each.reason]
        table = Table("No term on the right is negative", header[:columns], rows)
        return [Formula(f"{left} == {total(weighted)}", "The identity"), *[table] * bool(rows)]

    def _with_names(self, words: Vocabulary, body: list[Block]) -> list[Block]:
        """The definitions that `body` needs, and then `body`, with its frequent differences named."""
        identity = "".join(
            sources(body if any(isinstance(b, Table) and len(b.header) == 3 for b in body) else body[:1])
        )
        counts = Counter(DIFFERENCE.findall(identity))
        plain = [pair for pair in counts if _are_alike(*pair)]
        is_worth = max((counts[pair] for pair in plain), default=0) > 2 and len(plain) <= MAX_DIFFERENCES
        stems = {pair: _stem(pair[0]) for pair in plain if is_worth}
        names = {pair: words.fresh(f"Delta_{stem}") for pair, stem in stems.items()}
        new = [f"{name} == {a} - {b}" for (a, b), name in names.items() if self._is_new(name, (a, b))]
        naming: list[Block] = [Formula(" and ".join(new), "Write")] if new else []
        return [*self.legend(words, body), *naming, *rewritten(body, lambda text: spelt(text, names))]

    def legend(self, words: Vocabulary, body: Sequence[Block] | None = None) -> list[Block]:
        """The points that `body` speaks of, or all; without those that were defined alike before."""
        rows, statement = list(definitions(words)), words.context.statement
        needed = set(re.findall(r"\w+", " ".join(sources(body or ()))))
        kept: list[list[str | Formula]] = []
        for names, row in reversed(rows):
            if body is None or needed & names - {*statement.vectors} or (names and names <= needed):
                needed |= set(re.findall(r"\w+", " ".join(sources([Table("", [], [row])]))))
                kept.insert(0, row)
        kept = [row for row in kept if self._is_new(f"{row[0]} {str(row[1]).partition(' ==')[0]}", row)]
        return rewritten([Table("Notation", HEADER, kept)], spelt) if kept else []

    def _is_new(self, name: str, meaning: object) -> bool:
        before, self._defined[name] = self._defined.get(name), meaning
        return before != meaning


def _stem(name: str) -> str:
    return re.split(r"[\d_]", name)[0]


def _are_alike(a: str, b: str) -> bool:
    """Whether one letter can stand for the difference: not so for a sequence's term and another vector."""
    return a.isidentifier() and b.isidentifier() and (_stem(a) == _stem(b) or "_" not in a + b)


def _weighted(weight: str, text: str) -> str:
    depth, is_sum = 0, text.startswith("-")
    for piece in re.findall(r"[()«»]| [+-] ", text):
        depth += (piece in "(«") - (piece in ")»")
        is_sum |= depth == 0 and piece[0] == " "
    return times(weight, f"({text})" if is_sum else text)


def _signs(words: Vocabulary, terms: Sequence[Term], signs: Sequence[str]) -> Iterator[str]:
    """For each factor of a weight that has a minus in it and is not assumed, a sum that shows its sign."""
    context, number = words.context, words.number
    assumed = [fact.top for label, fact in context.facts if label]
    factors = [part for each in terms for part, count in number.factors(each.weight)[1] if count % 2]
    wanted = [p for p in factors if min(p.coeffs()) < 0 and p not in assumed and -p not in assumed]
    for text in dict.fromkeys(signs) if wanted else ():
        if len(text) <= MAX_SIGN and len(_summands(text)) > 1:
            value = context.evaluate(parse(text))
            parts = [part for part, _ in number.factors(value)[1]] if value.top else []
            if any(part in wanted for part in parts):
                wanted = [part for part in wanted if part not in parts]
                # A report drops the parentheses round a first term, so those that have some come last.
                texts = [number(context.evaluate(each)) for each in _summands(text)]
                summands = total(
                    sorted((each for each in texts if each != "0"), key=lambda each: grouped(each) == each)
                )
                if summands not in (number(value), number.alone(value)):
                    yield f"{number.alone(value)} == {summands} >= 0"


def _summands(text: str) -> list[Tree]:
    """The terms of a sum as it is written: what stands in parentheses is nonnegative as a whole."""
    text = text[1:-1] if text.startswith("(") and grouped(text) == text else text
    depths = list(accumulate((sign == "(") - (sign == ")") for sign in text))
    cuts = [found.start() for found in re.finditer(r" \+ ", text) if not depths[found.start()]]
    return [parse(text[a + 3 : b]) for a, b in pairwise([-3, *cuts, len(text)])]


def spelt(text: str, names: Mapping[tuple[str, str], str] | None = None) -> str:
    """`text` with each difference named, or written out."""

    def replacement(match: re.Match[str]) -> str:
        before, after = text[: match.start()], text[match.end() :]
        is_bare = re.search(r"(^|[(,=] ?|\+ )$", before) and re.match(r"$|[),]| [-+=<>!]", after)
        whole = f"{match[1]} - {match[2]}"
        return (names or {}).get((match[1], match[2]), whole if is_bare else f"({whole})")

    text = re.sub(r"(?<![\w)])\((«[^«»]+»)\)", r"\1", text)
    text = re.sub(r"\bnorm\(-(«[^«»]+»|\w+)\)", r"norm(\1)", text)
    return DIFFERENCE.sub(replacement, text)


def sources(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        cells = [cell for row in block.rows for cell in row] if isinstance(block, Table) else [block]
        yield from (cell.source for cell in cells if isinstance(cell, Formula))


def rewritten(blocks: Iterable[Block], change: Callable[[str], str]) -> list[Block]:
    """The blocks with `change` made to each of their formulas."""

    def cell(each: str | Formula) -> str | Formula:
        return each if isinstance(each, str) else replace(each, source=change(each.source))

    def block(each: Block) -> Block:
        if isinstance(each, Table):
            return replace(each, rows=[list(map(cell, row)) for row in each.rows])
        return replace(each, source=change(each.source)) if isinstance(each, Formula) else each

    return list(map(block, blocks))
