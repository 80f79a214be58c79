"""The built-in runs on classes, rewritten as the sequences that define them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from drverify.claims import tree
from drverify.claims.case import Case, implicit_names
from drverify.claims.evaluator import Evaluator
from drverify.claims.sequences import NATURALS, Rule, Sequence
from drverify.claims.shadowing import bound_letters, unshadowed
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number
from drverify.prove.maps.editing import Editor
from drverify.prove.maps.formulas import HALF, MINUS_ONE, ONE, ZERO, Formula
from drverify.prove.maps.writer import is_fixed, is_positive, resolved


def _nearest(h: Formula, A: Formula, w: Formula, weight: Formula) -> Formula:
    """The minimiser of h(x) + ⟨Ax - w, weight (Ax - w)⟩/2."""
    if A.node in (ONE, MINUS_ONE) and weight.node.kind is Kind.SCALAR:
        match weight.node:
            case tree.Binary("/", top, step) if top == ONE:
                pass
            case _:
                step = (Formula(ONE) / weight).node
        return Formula(tree.Call("prox", (h.node, (A * w).node, step), kind=Kind.VECTOR))
    return Formula(tree.Call("nearest", (h.node, A.node, w.node, weight.node), kind=Kind.VECTOR))


class _Run:
    """The arguments of one run, and its sequences as they are defined."""

    def __init__(self, name: str, letter: str, given: dict[str, Node]) -> None:
        self.hidden = list[str]()
        self.name, self.letter, self.sequences = name, letter, dict[str, Sequence]()
        defaults = {"gamma": ONE, "alpha": HALF, "A": ONE, "B": MINUS_ONE, "metric": ONE}
        self.given = defaults | {"b": ZERO, "multiplier": ZERO} | given

    def __getitem__(self, key: str) -> Formula:
        return Formula(self.given[key])

    @property
    def relaxation(self) -> Formula:
        return Formula(ONE) if self.given["alpha"] == HALF else Formula(number(2)) * self["alpha"]

    def term(self, part: str, ahead: bool = False) -> Formula:
        k: Node = tree.Name(self.letter, kind=Kind.SCALAR)
        index = tree.Binary("+", k, ONE, kind=Kind.SCALAR) if ahead else k
        return Formula(tree.Term(f"{self.name}_{part}", index, kind=Kind.VECTOR))

    def define(self, part: str, body: Formula, first: Formula | None = None) -> Formula:
        """The term k is `body`; or with a `first` one, the term k + 1 is."""
        rule = Rule(self.letter, int(first is not None), body.node)
        firsts = {0: replace(first.node, kind=Kind.VECTOR)} if first else {}
        self.sequences[f"{self.name}_{part}"] = Sequence(Kind.VECTOR, firsts, rule)
        return self.term(part)

    def solved(self, part: str, w: Formula, weight: Formula, first: Formula | None = None) -> Formula:
        """Define x or y as the minimiser for w, and give its product with A or B."""
        h, A = (self["f"], self["A"]) if part == "x" else (self["g"], self["B"])
        self.define(part, _nearest(h, A, w, weight), first)
        return A * self.term(part, ahead=first is not None)

    def splitting(self, shadow: Callable[[Formula], Formula], partner: Callable[[Formula], Formula]) -> None:
        w = self.term("governing")
        x = self.define("shadow", shadow(w))
        y = self.define("partner", partner(Formula(number(2)) * x - w))
        self.define("governing", w + self.relaxation * (y - x), self["start"])


def _primal(run: _Run) -> None:
    weight, identity = run["metric"] / run["gamma"], Formula(ONE)
    run.splitting(
        lambda w: _nearest(run["f"], identity, w, weight), lambda w: _nearest(run["g"], identity, w, weight)
    )


def _unaveraged(run: _Run) -> None:
    run.given["alpha"] = ONE
    _primal(run)


def _constrained(run: _Run) -> None:
    b, weight = run["b"], Formula(ONE) / run["gamma"]
    run.splitting(
        lambda w: run.solved("x", w, weight),
        lambda w: b - run.solved("y", b - w, weight),
    )


def _dual(run: _Run) -> None:
    b, gamma, run.hidden = run["b"], run["gamma"], ["x", "y"]
    run.splitting(
        lambda w: w - gamma * run.solved("x", w / gamma, gamma),
        lambda w: w - gamma * (run.solved("y", w / gamma + b, gamma) - b),
    )


def _admm(run: _Run) -> None:
    b, gamma, metric = run["b"], run["gamma"], run["metric"]
    Ax, u, weight = run["A"] * run.term("x"), run.term("multiplier"), gamma * metric
    shift = u / metric / gamma
    By = run.solved("y", b - Ax + shift, weight)
    relaxed = b - By if run.relaxation.node == ONE else Ax + run.relaxation * (b - By - Ax)
    following = run.solved("x", relaxed + shift, weight, run["start"])
    run.define("multiplier", u + weight * (relaxed - following), run["multiplier"])


_METHODS: dict[str, Callable[[_Run], None]] = {
    "douglas_rachford": _primal,
    "metric_douglas_rachford": _primal,
    "peaceman_rachford": _unaveraged,
    "constrained_douglas_rachford": _constrained,
    "dual_douglas_rachford": _dual,
    "admm": _admm,
}


def as_sequences(case: Case) -> Case:
    """The same case with each `run[k].part` of a method on classes as the term `run_part[k]` of a sequence.
    A step or relaxation that is a parameter is assumed positive. Runs for which that may hide a failure, and
    those of other methods, are left.
    No bound letter of the result hides a definition or a variable."""
    case = unshadowed(case)
    if (
        not any(isinstance(node, tree.Field) for node in case.reachable(case.roots()))
        or not case.has_classes()
    ):
        return case
    return _Rewriter(case).run()


def without_powers(case: Case) -> Case:
    """The same case with each `M^k @ x`, for an integer k, as a term of the sequence that multiplies by M."""
    editor, made = Editor(case), dict[tuple[Node, Node], str]()

    def change(node: Node) -> Node | None:
        match node:
            case tree.Binary("@", tree.Binary("^", matrix, count), x) if (
                x.kind is Kind.VECTOR
                and is_fixed(case, matrix)
                and is_fixed(case, x)
                and not is_fixed(case, count)
            ):
                name = made.get((matrix, x)) or made.setdefault((matrix, x), editor.unused("power"))
                return tree.Term(name, count, place=node.place, kind=Kind.VECTOR)
        return None

    if not case.has_classes() or not any(map(change, case.reachable(case.assume + case.lemmas + case.claim))):
        return case
    case, letter = editor.replacing(change), editor.unused("k")
    sequences = dict(case.sequences)
    for (matrix, x), name in made.items():
        term = Formula(tree.Term(name, tree.Name(letter, kind=Kind.SCALAR), kind=Kind.VECTOR))
        sequences[name] = Sequence(Kind.VECTOR, {0: x}, Rule(letter, 1, (Formula(matrix) * term).node))
    return replace(case, sequences=sequences)


class _Rewriter:
    def __init__(self, case: Case) -> None:
        self.case, self.runs, self.let = case, dict[Node, _Run | None](), dict[str, Node]()
        self.conditions: dict[Node, None] = {}
        self.letters = bound_letters(case)
        self.taken = {*case.let, *case.parameters, *case.vectors, *case.sequences, *case.integers}
        self.taken |= {
            n.variable for root in case.roots() for n in tree.walk(root) if isinstance(n, tree.Each)
        }

    def run(self) -> Case:
        case, sequences = self.case, {}
        assume, lemmas, claim = (
            tuple(map(self.node, each)) for each in (case.assume, case.lemmas, case.claim)
        )
        for name, sequence in case.sequences.items():
            rule = sequence.rule and replace(sequence.rule, body=self.node(sequence.rule.body))
            first = {index: self.node(body) for index, body in sequence.first.items()}
            kinds = {body.kind for body in (*first.values(), *([rule.body] if rule else []))}
            kind = Kind.VECTOR if Kind.VECTOR in kinds else sequence.kind
            sequences[name] = Sequence(kind, first, rule)
        let = {name: self.definition(name) for name in case.let}
        for run in filter(None, self.runs.values()):
            sequences |= run.sequences
        assume = (*self.conditions, *assume)
        return replace(case, let=let, sequences=sequences, assume=assume, lemmas=lemmas, claim=claim)

    def definition(self, name: str) -> Node:
        if name not in self.let:
            self.let[name] = self.node(self.case.let[name])
        return self.let[name]

    def node(self, node: Node) -> Node:
        if isinstance(node, tree.Field) and isinstance(step := resolved(self.case, node.base), tree.Index):
            run = self.method(step.base)
            if run and (name := f"{run.name}_{node.name}") in run.sequences and node.name not in run.hidden:
                return tree.Term(name, self.node(step.index), place=node.place, kind=Kind.VECTOR)
        if isinstance(node, tree.Name) and node.kind is Kind.ANY and node.name in self.case.let:
            return replace(node, kind=self.definition(node.name).kind)
        node = tree.mapped(node, self.node)
        return replace(node, kind=_kind(node)) if node.kind is Kind.ANY else node

    def method(self, base: Node) -> _Run | None:
        call = resolved(self.case, base)
        if call not in self.runs:
            self.runs[call] = None
            if isinstance(call, tree.Call) and call.name in _METHODS:
                pairs = zip(builtins()[call.name].slots, call.arguments, strict=False)
                given = {parameter.name: self.node(node) for parameter, node in pairs if node}
                if self._is_plain(call, given):
                    name = self._unused(base.name if isinstance(base, tree.Name) else "run")
                    self.runs[call] = run = _Run(name, self._unused("k"), given)
                    _METHODS[call.name](run)
                    for node in (given[key] for key in ("gamma", "alpha") if key in given):
                        if not self.case.is_constant(node):
                            self.conditions[tree.Compare(">", node, ZERO, kind=Kind.STATEMENT)] = None
        return self.runs[call]

    def _is_plain(self, call: tree.Call, given: dict[str, Node]) -> bool:
        """Whether it is one run, and not one for each value of a loop's variable, with data of any length."""
        names = (node for node in tree.walk(call) if isinstance(node, tree.Name))
        vectors = (given[key] for key in ("start", "b", "multiplier") if key in given)
        constants = (given[key] for key in ("gamma", "alpha") if key in given)
        return (
            all(self.case.defines(node.name) and node.name not in self.letters for node in names)
            and all(node.kind is Kind.VECTOR or node == ZERO for node in vectors)
            and given.get("metric", ONE).kind in (Kind.SCALAR, Kind.MATRIX)
            and all(self._may_be_positive(node) for node in constants)
        )

    def _may_be_positive(self, node: Node) -> bool:
        case = self.case
        if case.is_constant(node):
            return bool(Evaluator(case).value(node) > 0)
        assumed, claimed = (
            _truths(case, tree.Logic("and", parts), node) for parts in (case.assume, case.claim)
        )
        return is_positive(case, node) or True not in assumed or False not in claimed

    def _unused(self, name: str) -> str:
        while any(each == name or each.startswith(f"{name}_") for each in self.taken - self._runs()):
            name += "0"
        self.taken.add(f"{name}_")
        return name

    def _runs(self) -> set[str]:
        return {name for name, node in self.case.let.items() if node.kind is Kind.RUN}


def _truths(case: Case, statement: Node, step: Node) -> set[bool]:
    """The values that a statement may have where `step` is not positive. What takes that step has none."""
    match node := resolved(case, statement):
        case tree.Unary("not", operand):
            return {not truth for truth in _truths(case, operand, step)}
        case tree.Logic(operator, operands):
            neutral = operator == "and"
            found = {neutral}
            for operand in operands:
                if neutral in found:
                    found = found - {neutral} | _truths(case, operand, step)
            return found
        case tree.Call("all" | "any" | "eventually" as name, (tree.Each() as each,)):
            return _truths(case, each.body, step) | (set() if each.over == NATURALS else {name != "any"})
        case tree.Compare(">", large, small) | tree.Compare("<", small, large) if large == step and (
            small == ZERO or is_positive(case, small)
        ):
            return {False}
        case tree.Compare(">=", large, small) | tree.Compare("<=", small, large) if (
            large == step and is_positive(case, small)
        ):
            return {False}
    chosen = [each for each in case.reachable([node]) if isinstance(each, tree.Call) and each.name == "where"]
    is_taken = step in _steps(case, [node]) and step not in _steps(case, chosen)
    return set() if is_taken else {True, False}


def _steps(case: Case, roots: Iterable[Node]) -> Iterator[Node | None]:
    """The steps and relaxations of the runs and proxes that they read."""
    for node in case.reachable(roots):
        if isinstance(node, tree.Call):
            yield from (tree.Name(name) for name in implicit_names(node) if name in ("gamma", "alpha"))
            if node.name in ("prox", "reflect"):
                yield node.arguments[2]
            elif node.name in _METHODS:
                pairs = zip(builtins()[node.name].slots, node.arguments, strict=False)
                yield from (given for slot, given in pairs if slot.name in ("gamma", "alpha"))


def _kind(node: Node) -> Kind:
    """The kind of a node that had none while its parts had none."""
    kinds = [part.kind for part in tree.children(node)]
    match node:
        case tree.Unary() | tree.Binary("+" | "-" | "*" | "/" | "^") if Kind.ANY not in kinds:
            return next((kind for kind in kinds if kind is not Kind.SCALAR), Kind.SCALAR)
        case tree.Binary("@") if Kind.ANY not in kinds:
            return [Kind.MATRIX, Kind.VECTOR, Kind.SCALAR][kinds.count(Kind.VECTOR)]
        case tree.Call("min" | "max" | "sum" | "lim", (tree.Each(body=body),)):
            return body.kind
        case tree.Call("abs" | "sqrt" | "min" | "max") if set(kinds) == {Kind.SCALAR}:
            return Kind.SCALAR
    return Kind.ANY
