"""A theorem's proof as a person would write it, and where a failed one stopped."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from drverify.evidence import Block, Formula, Table, Text
from drverify.kernel.checker import with_room
from drverify.kernel.reading import Rejected, Unreadable, entry, expect
from drverify.kernel.syntax import Statement, Tree, parse, read_statement
from drverify.kernel.theorems.development import Step, start
from drverify.kernel.theorems.trees import BINDERS, INFINITY, conjuncts, mapped, number, spell, subtrees
from drverify.prove.explanation import narration
from drverify.prove.explanation.identity import rewritten
from drverify.prove.explanation.vocabulary import tidied
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.state.script import Stuck
from drverify.prove.theorems.author import Author, Failure
from drverify.prove.theorems.shapes import ZERO, replaced
from drverify.prove.witnesses.examples import Found, Search, admissible

ARGUMENTS = {
    "induction": "induction",
    "jensen": "Jensen's inequality",
    "geometric": "a Lyapunov function that shrinks",
    "cluster": "a cluster point",
    "descent": "monotone convergence",
}
CITING = ("using", "known", "of", "and", "bound", "errors", "growth", "lengths", "converges")
ENDLESS = {"series": "sum", "decay": "rate"}


def summary(steps: Sequence[Step]) -> str:
    used = [words for rule, words in ARGUMENTS.items() if any(step["rule"] == rule for step in steps)]
    means = f"by {' and '.join(used[:2])}, in" if used else "by"
    return f"for the whole run, {means} a certificate that the kernel checked"


class Speller:
    """From the kernel's trees to the claim language."""

    def __init__(self, author: Author, shown: Mapping[str, str]) -> None:
        self.author, self.theorem, self.shown = author, author.theorem, shown

    def __call__(self, tree: Tree) -> str:
        return spell(self._plain(tree))

    def terms(self, meanings: Mapping[Tree, Tree]) -> dict[str, str]:
        """The term, sum or power for which each name of a finite statement stands."""
        found = {}
        for tree, meaning in meanings.items():
            name = meaning[1][1] if meaning[0] == "value" else meaning[1]
            found[name] = (
                f"({self(('^', *tree[1:]))})" if tree[0] == "power" else spell(self._plain(tree), 11)
            )
        return found

    def _plain(self, tree: Tree) -> Tree:
        head = tree[0]
        if head == "at":
            return self._plain(tree[2])
        if head in self.theorem.sequences:
            return ("name", self.shown.get(head, head + "[{}]").replace("{}", self(tree[1])))
        if head not in BINDERS:
            return tidied(mapped(tree, self._plain))
        over = f"range({self(tree[3])})" if head == "sum" else "naturals"
        guard = f"{tree[1][1]} < {self(tree[3])} or " if head == "all" and tree[3] != number(0) else ""
        return ("name", f"{ENDLESS.get(head, head)}({guard}{self(tree[2])} for {tree[1][1]} in {over})")


def _with_terms(terms: Mapping[str, str], text: str) -> str:
    """A number that is not arithmetic stands in a finite statement as a function's value at 0."""
    return re.sub(r"\b(\w+)(?:\(0\))?", lambda match: terms.get(match[1], match[0]), text)


class _Writer:
    def __init__(self, author: Author, steps: Sequence[Step], shown: Mapping[str, str]) -> None:
        self.author, self.spelt, self.n = author, Speller(author, shown), author.theorem.index
        self.numbers = {str(step["name"]): k for k, step in enumerate(steps, 1)}
        self.steps = {str(step["name"]): step for step in author.steps}
        self.out: list[Block] = []
        self.energies: dict[Tree, str] = {}
        """The mark of each function that was shown to fall, with no names for its points."""

    def say(self, text: str, *formulas: Tree) -> None:
        self.out += [Text(text), *(Formula(self.spelt(each)) for each in formulas)]

    def cited(self, step: object) -> str:
        """The earlier steps that a step rests on, as words to end a sentence with."""
        numbers = sorted(self._sources(step))
        return f", by {', '.join(f'({k})' for k in numbers)}" if numbers else ""

    def _sources(self, step: object) -> set[int]:
        """One that is not told stands for its own."""
        fields = {key: value for key, value in expect(step, dict, "a step").items() if key in CITING}
        found = set[int]()
        for name in re.findall(r"step [0-9]+", str(fields)):
            found |= {self.numbers[name]} if name in self.numbers else self._sources(self.steps[name])
        return found

    def finite(self, heading: str, step: Step) -> None:
        """The weights and squares of a premise, unless it is a matter of signs alone."""
        table, proof = self.author.tables.get(id(step)), step.get("proof")
        if not (table and isinstance(proof, list) and narration.is_worth_telling(table, proof)):
            return self.say(heading + self.cited(step) + ".") if heading else None
        if heading:
            self.say(f"{heading}{self.cited(step)}.")
        document = {"kind": "proof", "statement": table, "proof": proof}
        told = narration.blocks(document, given="known at this point", reserved=[*self.author.theorem.names])
        self.out += rewritten(told, partial(_with_terms, self.spelt.terms(self.author.meanings[id(step)])))

    def write(self, step: Step) -> None:
        author, n, name, rule = self.author, self.n, str(step["name"]), step["rule"]
        theorem, mark = author.theorem, f"({self.numbers[name]})"
        fact, limit = author.all_facts.get(name, number(0)), author.all_limits.get(name)
        claims = conjuncts(theorem.claim)
        mark += " Conclusion." if fact in claims or author.all_facts.get(f"{name}.series") in claims else ""
        where = f"for every {n}" + (f" ≥ {start(fact)}" if fact[0] == "all" and start(fact) else "")
        body = theorem.at(fact, author.here) if fact[0] == "all" else fact
        shifted = f"{n} + {start(fact)}" if fact[0] == "all" and start(fact) else n
        if rule == "induction" and step.get("hypothesis", True):
            self.say(f"{mark} The invariant: {where},", body)
            self.finite(f"Base: it holds at {n} = {start(fact)}", entry(step, "base", dict))
            self.finite(f"Step: if it holds at {shifted}, it holds at {n} + {start(fact) + 1}", step)
        elif rule in ("follows", "induction", "instance", "exhibit"):
            source = self.cited(step).replace(", by", "From")
            words = f"{source} it follows that" if source else "It holds that"
            self.say(f"{mark} {words}{', ' + where if fact[0] == 'all' else ''}:", body)
            self.finite("" if shifted == n else f"Read it at {shifted}, for {n} ≥ 0. It holds", step)
        elif rule in ("descent", "geometric"):
            self._lyapunov(step, mark)
        elif limit:
            reasons = {
                "continuity": f"By continuity{self.cited(step).replace(', by', ' and')}",
                "thin": "Being summable against weights that are not",
                "average": "Being drawn at each step towards what vanishes, by shares that are not summable",
                "cauchy": "Its steps have summable lengths, so it has a limit",
                "squeeze": "Its distance from the limit is bounded by what vanishes" + self.cited(step),
                "sole": "As even its farthest cluster point is this one" + self.cited(step),
                "cluster": f"The sequence is bounded{self.cited(step)}. So it converges",
            }
            along = f", along the subsequence of ({self.numbers[limit.along]})" if limit.along else ""
            along = ", along some subsequence" if rule in ("cluster", "thin") else along
            statement: Tree = ("==", theorem.bind("lim", limit.term), limit.value)
            self.say(f"{mark} {reasons[str(rule)]}{along}:", statement)
        else:
            reasons = {
                "passage": f"In the limit{self.cited(step)}",
                "unique": f"A subsequence has the limit of the whole, so{self.cited(step)}",
                "suppose": "Suppose that",
                "conclude": "So, with the supposition discharged"
                if "statement" in step
                else "That is absurd, so",
                "root": "By the root test",
                "near": "By the definition of a limit",
                "witness": f"For some natural {step.get('index')}, {where}"
                if fact[0] == "all"
                else "At some index",
                "jensen": f"By Jensen's inequality, {where}",
            }
            self.say(f"{mark} {reasons[str(rule)]}:", body)

    def _lyapunov(self, step: Step, mark: str) -> None:
        author, n = self.author, self.n
        energy = author.term(step, "energy" if "energy" in step else "of")
        if step["rule"] == "geometric":
            power = "the square of " if step.get("power") == 2 else ""
            self.say(f"{mark} The Lyapunov function is", energy)
            self.say(
                f"It bounds {power}the term, and a step multiplies it by at most {power}{step['factor']}. So",
                author.all_facts[str(step["name"])],
            )
        else:
            vectors = {("name", name): ZERO for name in author.theorem.vectors}
            shape = ("falls", replaced(energy, vectors), author.term(step, "by", "0"))
            if energy != ZERO and (earlier := self.energies.setdefault(shape, mark)) != mark:
                self.say(f"{mark} As in {earlier}{self.cited(step)}, this converges too:", energy)
                return
            errors = ", up to summable errors" if step.get("errors") or step.get("growth") else ""
            if energy != number(0):
                self.say(
                    f"{mark} This is bounded below and does not grow with {n}{errors}, so it converges:",
                    energy,
                )
            if "by" in step:
                weight = f" {self.spelt(parse(step['weight']))} times" if "weight" in step else ""
                words = (
                    f"It drops at each step by at least{weight}"
                    if energy != number(0)
                    else f"{mark} A summable sequence bounds"
                )
                self.say(
                    f"{words} the following, which is therefore summable and tends to 0:",
                    author.term(step, "by"),
                )
        self.finite("", step)


def blocks(author: Author, steps: Sequence[Step], shown: Mapping[str, str]) -> list[Block]:
    """That terms have values, evident signs, continuity and other bookkeeping are left to the certificate."""

    theorem = author.theorem
    claimed = {part[1:] for part in subtrees(theorem.claim) if part[0] in ("lim", "converges")}

    def is_routine(part: Tree) -> bool:
        is_sign = part[0] in (">", ">=") and part[2] == ZERO and part[1][0] in ("^", "norm", "sqrt", "number")
        return is_sign or (part[-1] == INFINITY and part[1][0] != "series")

    def is_bookkeeping(step: Step) -> bool:
        if (fact := author.all_facts.get(str(step["name"]))) in conjuncts(theorem.claim):
            return False
        if step["rule"] == "continuity":
            limit = author.all_limits[str(step["name"])]
            return bool(limit.along) or theorem.bind("lim", limit.term)[1:] not in claimed
        if step["rule"] in ("exist", "instance"):
            return True
        return fact is not None and all(map(is_routine, conjuncts(fact[2] if fact[0] == "all" else fact)))

    writer = _Writer(author, told := [step for step in steps if not is_bookkeeping(step)], shown)
    for step in told:
        writer.write(step)
    return writer.out


def _naming(author: Author) -> str:
    n = author.theorem.index
    return f"Within one step, x_{n}1 stands for a term x[{n} + 1], and S_{n} for a sum of {n} terms."


def failure(author: Author) -> tuple[str, list[Block]]:
    """Where the plainest attempt at a statement stopped, with an example that breaks that step."""
    stop = author.failure
    place = {"base": "its base case", "step": "its induction step"}.get(stop.part, "it")
    if not isinstance(stop.error, Stuck):
        return str(stop.error), []
    if example := stop.table and _counterexample(stop):
        rows = [
            [name, value if isinstance(value, str) else f"[{', '.join(value)}]"]
            for name, value in example.table["values"].items()
        ]
        rows += [[name, text] for name, text in example.members.items()]
        values = ", ".join(f"{name} = {value}" for name, value in rows)
        remedy = (
            ". The statement may still be true: a stronger lemma could carry the induction"
            if stop.part != "base" or not _is_complete(author)
            else ""
        )
        title = f"Values at which {place} fails. {_naming(author)}"
        verb = f"{place} is false" if stop.part else "it does not follow from one step"
        if stop.part and not _is_complete(author):
            verb = f"{place} does not follow from the facts about its terms"
        return f"{verb}, as at {values}{remedy}", [Table(title, ["Name", "Value"], rows)]
    return (
        f"{place} was not proved: {stop.error}"
        if stop.part
        else f"{stop.error}. `lemmas` can give the steps of a proof",
        [],
    )


def _is_complete(author: Author) -> bool:
    """Whether a finite statement can hold all that is assumed, so that its counterexample is a true one."""
    theorem = author.theorem
    guards = [each for each in theorem.assume if author.names_in([each]) & {*theorem.integers}]
    is_finite = not any(part[0] in BINDERS for each in theorem.assume for part in subtrees(each))
    return is_finite and not author.limits and all(author.names_in([x]) <= theorem.naturals for x in guards)


def _counterexample(stop: Failure) -> Found | None:
    with allowance(1000), suppress(Exhausted, Rejected, Unreadable):
        return with_room(partial(_breaking, read_statement(stop.table)))
    return None


def _breaking(statement: Statement, size: int) -> Found | None:
    search = Search(statement, size, True)
    for parameters in islice(admissible(statement, size), 4):
        if found := search.explicit(parameters, 1, 40) or search.interpolated(parameters):
            return found
    return None
