"""A proof's steps in the order in which a person would tell them, without the bookkeeping."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

from drverify.evidence import Block, Formula, Text
from drverify.kernel.algebra import NONZERO, SIGNS, VECTOR
from drverify.kernel.checker import assumptions, generic, particular, with_room
from drverify.kernel.logic import Hypothesis
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.records import TermRecord
from drverify.kernel.rules import conclude, refute, suppositions
from drverify.kernel.syntax import Tree, parse, read_statement
from drverify.kernel.theorems.trees import minus, square, subtrees
from drverify.prove import presentation
from drverify.prove.explanation.identity import IMMEDIATE, Identities, Place, Sum, rewritten, spelt
from drverify.prove.explanation.terms import asserted
from drverify.prove.explanation.tracing import Traced
from drverify.prove.explanation.vocabulary import Vocabulary
from drverify.prove.presentation import Document, all_steps, listed, points_table
from drverify.prove.state.script import Step

MADE = ("x.", "u.", "w.", "a.")
"""How the names of the vectors that a proof makes begin."""


def blocks(
    document: Document,
    entries: Sequence[tuple[str, str, str]] = (),
    given: str = "",
    reserved: Collection[str] = (),
) -> list[Block]:
    """The proof in a certificate. `entries` are the names, inequalities and weights of a written proof, and
    `given` is the reason to give for each assumption, in place of its number. No point is called by one of
    the `reserved` names, unless the statement defines it so."""
    statement = read_statement(document["statement"])
    own = {f"inequality {k}": entry for k, entry in enumerate(entries, 1)}
    reasons = {label: entry[0] for label, entry in own.items()}
    reasons |= {each.label: given for each in assumptions(statement) if given}

    def replay(size: int) -> list[Block]:
        narrator = _Narrator(Identities({label: entry[1] for label, entry in own.items()}))
        if document["kind"] == "proof":
            context = Traced.of(generic(statement, size), reserved)
            context.suppose(*assumptions(statement), Hypothesis("claim", statement.claim, False))
        else:
            context = Traced.of(particular(statement, size, document["example"]["values"]), reserved)
            context.suppose(Hypothesis("claim", statement.claim, True))
        goals = ("claim",) if document["kind"] == "proof" else ()
        narrator.write(context, document["proof"], Place(goals, reasons=reasons))
        return rewritten(narrator.out, spelt)

    try:
        return with_room(replay)
    except Unreadable:  # Telling it is work too, and may pass a limit that checking it did not.
        return [Text("The proof is too large to be written out. It is in the certificate.")]


def is_worth_telling(table: Document, proof: Sequence[Step]) -> bool:
    """Whether a proof of this statement needs more than the signs of numbers and the facts in hand."""
    return not _is_routine(table.get("vectors", ()), proof)


def _branches(context: Traced, step: Step) -> list[Traced]:
    return cast(list[Traced], suppositions(context, step))


def _is_routine(vectors: Collection[str], proof: Sequence[Step]) -> bool:
    """Whether a proof cites no law, and squares neither one of `vectors` nor a vector that it has made."""
    for step in all_steps(proof):
        terms = step.get("terms", ())
        if step["rule"] in ("bound", "attain") or any(not {"fact", "square"} & each.keys() for each in terms):
            return False
        if any(name in vectors or name[:2] in MADE for each in terms for name in _names(each)):
            return False
    return True


def _names(term: TermRecord) -> list[str]:
    return [tree[1] for tree in subtrees(parse(term.get("square", "1"))) if tree[0] == "name"]


def _stands_alone(context: Traced, step: Step, place: Place) -> bool:
    """Whether a lemma holds whatever the goals may be. Otherwise its proof settles one case of a goal."""
    bare = context.branch()
    bare.facts = [each for each in bare.facts if place.goal_of(each[0]) < 0]
    bare.pending = [each for each in bare.pending if place.goal_of(each.label) < 0]
    with suppress(Rejected):
        refute(suppositions(bare, step)[0], step["proofs"][0])
        return True
    return False


def _equation_of(context: Traced, step: Step, place: Place) -> Tree | None:
    """The denial of an equation that is to be proved, if the lemma compares its two sides."""
    denied = {label: f for label, f in context.facts if place.goal_of(label) >= 0 and f.signs == NONZERO}
    if denied and (tree := parse(step["statement"]))[0] in SIGNS:
        with suppress(Rejected):
            top = context.branch().evaluate(minus(*tree[1:])).top
            for label, fact in denied.items():
                if top and top * fact.top.coeffs()[0] == fact.top * top.coeffs()[0]:
                    return asserted(context.stated[label].tree, context.stated[label].truth)
    return None


def _only_sum(context: Traced, proof: Sequence[Step]) -> Sum | None:
    """The sum that ends a proof whose other steps only find signs."""
    if not proof or proof[-1]["rule"] != "sum" or any(step["rule"] != "sign" for step in proof[:-1]):
        return None
    context = context.branch()
    for step in proof[:-1]:
        conclude(context, step)
    return Sum.of(context, proof[-1])


class _Narrator:
    def __init__(self, identities: Identities) -> None:
        self.identities, self.out = identities, list[Block]()
        self.conditions: tuple[str, ...] = ()
        self.cases = 0

    def say(self, place: Place, *said: Block) -> None:
        """Nested cases are told side by side, each under all of its conditions."""
        if said and place.conditions != self.conditions:
            self.conditions, self.cases = place.conditions, self.cases + bool(place.conditions)
            heading = Formula(" and ".join(place.conditions), f"Case {self.cases}")
            self.out.append(heading if place.conditions else Text("In every case:"))
        self.out += said

    def write(self, context: Traced, proof: Sequence[Step], place: Place) -> None:
        start = len(self.out)
        for position, step in enumerate(proof):
            match step["rule"]:
                case "sum":
                    return self._sum(Sum.of(context, step), place)
                case "sign":
                    place = replace(place, signs=(*place.signs, step["of"]))
                case "lemma":
                    if self._inlined(context, step, proof[position + 1 :], place):
                        return None
                    place = self._lemma(context, step, place)
                case "cases":
                    return self._cases(context, step, place)
                case "bound":
                    self._bound(context, step, place)
                case "attain":
                    self.say(place, *_attained(context, step))
                case "solve":
                    place = self._solve(context, step, place)
                    continue
                case "inside" | "support":
                    fact = "is in the set or outside the ball"
                    if step["rule"] == "support":
                        fact = "has a projection whose normal points away from the ball"
                    point = Vocabulary(context).text(parse(step["at"]))
                    self.say(place, Formula(point, f"By {step['of']}, this point {fact}"))
                    place = replace(place, reasons={**place.reasons, step["name"]: "the set holds a ball"})
            conclude(context, step)
        if len(self.out) == start:
            legend = self.identities.legend(Vocabulary(context))
            self.say(place, *legend, IMMEDIATE)
        return None

    def _sum(self, found: Sum, place: Place) -> None:
        context = found.context
        labels = {each.get("fact") for each, _ in found.terms}
        is_arithmetic = all(context.is_parametric(fact) for label, fact in context.facts if label in labels)
        steps: list[Step] = [{"rule": "sum", "terms": [each for each, _ in found.terms]}]
        if not (context.bounds and is_arithmetic and _is_routine(context.statement.vectors, steps)):
            self.say(place, *self.identities.blocks(found, place))

    def _inlined(self, context: Traced, step: Step, rest: Sequence[Step], place: Place) -> bool:
        """A lemma that one sum proves and the next uses makes one identity with it."""
        if _equation_of(context, step, place):
            return False
        if step["name"] in self.identities.own or not (rest and rest[-1]["rule"] == "sum"):
            return False
        if not any(each.get("fact") == step["name"] for each in rest[-1]["terms"]):
            return False
        after = context.branch()
        conclude(after, step)
        lemma, outer = _only_sum(_branches(context, step)[0], step["proofs"][0]), _only_sum(after, rest)
        if not (lemma and outer) or any(place.goal_of(each.get("fact", "")) >= 0 for each, _ in lemma.terms):
            return False
        if _is_routine(context.statement.vectors, step["proofs"][0]) or not (
            found := outer.inlined(step["name"], lemma)
        ):
            return False
        signs = [each["of"] for each in (*step["proofs"][0], *rest) if each["rule"] == "sign"]
        self._sum(found, replace(place, signs=(*place.signs, *signs)))
        return True

    def _lemma(self, context: Traced, step: Step, place: Place) -> Place:
        (branch,), (proof,), name = _branches(context, step), step["proofs"], step["name"]
        tree, is_routine = parse(step["statement"]), _is_routine(context.statement.vectors, proof)
        if denial := _equation_of(context, step, place):
            self.say(place, Text("Neither side of the equation exceeds the other."))
            place = replace(place, goals=(*place.goals, name), restated={name: denial})
            self.write(branch, proof, place)
            return place
        is_lemma = not any(each["rule"] in ("bound", "attain") for each in all_steps(proof))
        is_lemma = is_lemma and _stands_alone(context, step, place)
        own = place.reasons[name] if name in self.identities.own else ""
        reason = own or ("shown above" if is_lemma else "this case")
        if is_lemma and is_routine:
            return replace(place, reasons={**place.reasons, name: own or "the assumptions"})
        words = Vocabulary(branch)
        holds, fails = _condition(words, tree), _condition(words, asserted(tree, False))
        if is_lemma:
            self.say(place, Formula(holds, f"First, {reason}" if own else "First we show"))
            self.write(branch, proof, replace(place, goals=(*place.goals, name)))
            self.say(place, Text("With that in hand:"))
        elif is_routine and not _is_about_parameters(words, tree):
            self.say(place, Formula(fails, "It is enough to show"))
            return replace(place, goals=(*place.goals, name))
        else:
            reasons = {**place.reasons, name: reason}
            self.write(branch, proof, replace(place, conditions=(*place.conditions, fails), reasons=reasons))
            place = replace(place, conditions=(*place.conditions, holds))
        return replace(place, reasons={**place.reasons, name: reason})

    def _cases(self, context: Traced, step: Step, place: Place) -> None:
        hypothesis = next(each for each in context.pending if each.label == step["of"])
        parts = context.cases(hypothesis)
        for part, branch, proof in zip(parts, _branches(context, step), step["proofs"], strict=True):
            is_goal = place.goal_of(part.label) >= 0
            if is_goal and len(parts) > 1 and not proof:
                continue
            text = Vocabulary(branch).text(asserted(part.tree, part.truth != is_goal))
            if is_goal:
                self.say(place, Formula(text, "To show"))
            condition = f"({text})" if " or " in text else text
            self.write(
                branch, proof, replace(place, conditions=place.conditions + (condition,) * (not is_goal))
            )

    def _bound(self, context: Traced, step: Step, place: Place) -> None:
        (branch,), by = _branches(context, step), parse(step["by"])
        words, name = Vocabulary(branch), step["of"]
        claim = f"{words.text(('name', name))} <= {words.number.alone(words.context.evaluate(by))}"
        if name in context.statement.worst:
            excess: Tree = (">", context.statement.worst[name], by)
            self.say(place, Formula(claim, "We show"))
        else:
            w, z = (("name", f"w.{context.count + k}") for k in (1, 2))
            distance, image = minus(w, z), minus(("T", w), ("T", z))
            large, small = (distance, minus(distance, image)) if name == "error_bound" else (image, distance)
            bound = words.context.evaluate(by)
            forms = f"({words.number(bound)})^2", words.number(words.context.settle(bound * bound))
            factor = parse(forms[2 * len(forms[1]) < len(forms[0])])
            excess = (">", square(large), ("*", factor, square(small)))
            self.say(place, Formula(claim, "For any two points, we show"))
        self.write(
            branch,
            step["proofs"][0],
            replace(place, goals=(*place.goals, "excess"), restated={"excess": excess}),
        )

    def _solve(self, context: Traced, step: Step, place: Place) -> Place:
        words, before = Vocabulary(context), context.values[step["for"]]
        conclude(context, step)
        after = context.values[step["for"]]
        if "root" in step or step["for"].startswith("r."):
            return place
        write = words.vector if before.order == VECTOR else words.real
        equation = f"{write(before)} == {write(after)}"
        if step["for"] in context.statement.parameters:
            is_said = " == " in "".join(place.conditions[-1:])
            return place if is_said else replace(place, conditions=(*place.conditions, equation))
        self.say(place, Formula(equation, "Hence"))
        return place


def _is_about_parameters(words: Vocabulary, tree: Tree) -> bool:
    return words.context.statement.is_parametric(tree, set())


def _condition(words: Vocabulary, tree: Tree) -> str:
    if tree[0] in SIGNS and _is_about_parameters(words, tree):
        with suppress(Rejected):
            if (value := words.context.evaluate(minus(*tree[1:]))).bottom.is_one() and value.top:
                return words.number.condition(value, tree[0])
    return f"({words.text(tree)})" if tree[0] == "or" else words.text(tree)


def _attained(context: Traced, step: Step) -> list[Block]:
    name = presentation.Namer(presentation.with_family(context, step))
    if step["of"] in context.statement.worst:
        return presentation.attaining_blocks(
            step, Vocabulary(context).text(context.statement.worst[step["of"]]), name
        )
    label = "Approached, as t tends to 0," if "family" in step else "Attained"
    return [
        Formula(name(f"{step['of']} >= {step['by']}"), f"{label} by members through these points"),
        points_table(step["points"], name),
        Formula(name(f"w == {listed(step['w'])} and z == {listed(step['z'])}"), "At"),
    ]
