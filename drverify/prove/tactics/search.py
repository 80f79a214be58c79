"""The search for a proof: cases, side conditions and lemmas, down to sums that close each case."""

from collections.abc import Callable
from contextlib import suppress

from drverify.kernel.algebra import (
    ANY,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    Undecided,
    Unproved,
    Value,
)
from drverify.kernel.classes import RECIPES
from drverify.kernel.logic import Context, Unordered
from drverify.kernel.reading import Rejected
from drverify.prove.multipliers import closing, estimation, inequalities
from drverify.prove.multipliers.closing import Vanishing
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.matrix_sources import Reduced, reduced
from drverify.prove.multipliers.parametric import Family
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.budget import spend
from drverify.prove.signs.positivity import Signer, contradict
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parametric, quantities_in
from drverify.prove.state.script import Doubt, Script, Split, Stuck
from drverify.prove.tactics import balls, quantities
from drverify.prove.tactics.chaining import chain
from drverify.prove.tactics.equations import collapse, simplify_root, solve_equation, straighten, unfold
from drverify.prove.tactics.jensen import jensen_rows
from drverify.prove.tactics.stretching import bound_norms, lift_points, return_products
from drverify.prove.tactics.triangle import triangle


class Prover:
    def __init__(self, last_move: Callable[[Script], None] | None = None) -> None:
        """`last_move` closes each case in place of the search for multipliers."""
        self.last_move = last_move
        self.was_tight = False  # Whether the last sum showed the claim's own bound to be the best.

    def run(self, script: Script) -> None:
        """Bring a script to a contradiction, or raise `Stuck`."""
        try:
            self.refute(script)
        except Rejected as rejection:
            raise Stuck(str(rejection)) from None

    def refute(self, script: Script) -> None:
        """The same within a proof. A `Split` becomes a lemma, whose denial is refuted in this way too."""
        splits: list[str] = []
        while not script.done:
            try:
                self.pursue(script)
            except Split as split:
                if not split.is_named_in(script.context):
                    raise Stuck("found no multipliers that serve for all values of the parameters") from None
                if split.statement in splits:
                    raise Stuck(f"the cases of {split.statement} did not help") from None
                splits.append(split.statement)
                script.lemma(split.statement, self.refute)

    def pursue(self, script: Script, thorough: bool = True) -> None:
        """Make moves until the script is done: solve equations, meet side conditions, take cases, settle
        worst cases, and at last look for a sum. Any `Split` is left to the caller. Where that fails and no
        parameters seem to be left, their conditions are shown to contradict one another."""
        while not script.done:
            spend(5)
            try:
                moves = (solve_equation, simplify_root, self._remove_obstacle, self._take_cases, straighten)
                if any(move(script) for move in moves):
                    continue
                lift_points(script)
                if self.last_move is not None:
                    self.last_move(script)
                elif not self.settle(script):
                    self.combine(script, thorough)
            except Stuck:
                if script.done:
                    return
                if self.last_move is None and (
                    balls.use(script) or bound_norms(script, self._sum_only) or return_products(script)
                ):
                    continue
                if not (domain := script.domain(whole=True)).is_inhabited():
                    if contradict(script):
                        return
                    _split_boundary(script, domain.tests)
                raise

    def settle(self, script: Script) -> bool:
        """Say enough about one worst case in the hypotheses. Whether there was one."""
        return quantities.settle(self.pursue, script)

    def _remove_obstacle(self, script: Script) -> bool:
        """Settle a side condition on which the meaning of a hypothesis depends."""
        context = script.context
        for hypothesis in context.pending:
            obstacle = hypothesis.obstacle
            if not isinstance(obstacle, Unproved) or not obstacle.value.signs & obstacle.signs:
                continue
            value, signs = obstacle.value, obstacle.signs
            signer = Signer(script)
            if isinstance(obstacle, Unordered) and not is_parametric(context, value):
                script.take({"rule": "cases", "of": hypothesis.label}, self.refute)
                return True
            if not is_parametric(context, value) or quantities_in(context, value):
                signer.ensure(Value(context.one.top, value.bottom), ANY)
                raise Split(f"{spelling.written(context, value)} {spelling.RELATION[signs]} 0")
            if isinstance(obstacle, Undecided):
                _decide(signer, value, signs)
                return True
            if signs == NONNEGATIVE and signer.sign(value) < 0:
                value = -value
            with suppress(Stuck):
                script.take({"rule": "sign", "of": signer.ensure(value, signs)})
                if script.done or obstacle.value.top not in [
                    _blocked(each.obstacle) for each in context.pending
                ]:
                    return True
        is_built = any(tree[0] in RECIPES for tree in context.statement.members.values())
        return (is_built or bool(context.pending)) and _show_constants_positive(script)

    def _take_cases(self, script: Script) -> bool:
        context = script.context
        for hypothesis in context.pending:
            if context.parts(hypothesis)[0] == "any":
                script.take({"rule": "cases", "of": hypothesis.label}, self.refute)
                return True
        for label, fact in context.facts:
            is_open = label and fact.signs == NONZERO and not is_parametric(context, fact)
            if is_open and context.settle(fact).signs == NONZERO:
                Signer(script).ensure(Value(context.one.top, fact.bottom), ANY)
                raise Split(f"{spelling.written(context, fact)} > 0")
        return False

    def _vanish(self, script: Script, vector: Value, close: Callable[[Script], None]) -> bool:
        context = script.context
        whole = Value(vector.top, context.one.top, order=vector.order)
        statement = f"{spelling.combination(context, whole)} == 0"
        if statement in script.tried:
            return False
        script.tried |= {statement}
        script.lemma(statement, close)
        return True

    def combine(self, script: Script, thorough: bool) -> None:
        """Close a case in which nothing is left to unfold, or make some progress towards that."""
        context, signer = script.context, Signer(script)
        known = inequalities.hypotheses(context)
        if not known:
            obstacles = [str(each.obstacle) for each in context.pending if each.obstacle]
            samples = script.domain(whole=True).samples
            raise Stuck(obstacles[0]) if obstacles else Doubt(context, samples[0] if samples else None)
        plain = [inequalities.squared(signer, row) for row in known]
        simple = [row for row in plain if row is not None]
        whole = simple if len(simple) == len(known) else [*simple, *inequalities.lifted(signer, known)]
        if collapse(signer, simple) or chain(self.pursue, signer, simple, least=2):
            return
        try:
            self._sum(signer, [*whole, *jensen_rows(signer)], thorough)
        except Vanishing as vanishing:
            for vector in vanishing.vectors:
                with suppress(Stuck):
                    if self._vanish(script, vector, self._sum_only):
                        return
            raise Doubt(context, signer.domain.samples[0] if signer.domain.samples else None) from None

    def _sum_only(self, script: Script) -> None:
        Prover(lambda case: self._sum(Signer(case), _simple(case), True)).refute(script)

    def _sum(self, signer: Signer, known: list[Row], thorough: bool) -> None:
        """Finish the script with a weighted sum of the `known` rows and the laws, or raise `Stuck`. Few laws
        are tried before all, and closed forms before the tactics and polynomials that `thorough` allows."""
        context, script = signer.context, signer.script
        if estimated := estimation.close(signer, known):
            terms, self.was_tight = estimated
            return script.finish(terms)
        stages: list[Callable[[Context], list[Row]]] = (
            [] if inequalities.has_values(context, known) else [inequalities.pair_laws]
        )
        stages += [] if stages and inequalities.pairs_suffice(context) else [inequalities.all_laws]
        if any(context.member(point.member).recipe for point in context.points.values()):
            stages.insert(0, inequalities.outer_laws)
        failure: Stuck | None = None
        systems: dict[object, tuple[System, Family | None, Reduced]] = {}
        for deep in (False, True) if thorough else (False,):
            for laws in list(stages):
                if laws not in systems:
                    system = System(context, (fewer := reduced(context, [*laws(context), *known])).rows)
                    systems[laws] = system, Family(signer, system) if system.parameters else None, fewer
                system, family, fewer = systems[laws]
                is_intricate = len(system.parameters) > 3 or context.roots.keys() & system.parameters
                if thorough and is_intricate and triangle(self.pursue, signer):
                    return
                if deep and (
                    triangle(self.pursue, signer)
                    or chain(self.pursue, signer, known, least=1)
                    or any(unfold(signer, k) for k in system.parameters if k in context.roots)
                ):
                    return
                try:
                    terms = family.close(deep) if family else closing.close(signer, system)
                    self.was_tight = sum("square" in term for term in terms) < len(system.pivots)
                    return script.finish(fewer.completed(terms))
                except (Doubt, Vanishing):
                    if laws is stages[-1]:
                        raise
                    stages.remove(laws)
                except Stuck as stuck:
                    failure = stuck
                    if (
                        thorough and not deep and family and family.is_long
                    ):  # More laws have no simpler proof.
                        break
            if not system.parameters:
                break
        for index in system.parameters if thorough else ():
            signer.split_boundary(context.ring.gen(index))
        raise failure or Stuck("found no weights")


def _decide(signer: Signer, value: Value, signs: Signs) -> None:
    """Settle a condition on the parameters: by its sign if it has one, and otherwise by cases."""
    for side in (signs, ANY - signs):
        if not signer.domain.also(Value(value.top, value.bottom, ANY - side)).is_inhabited():
            with suppress(Stuck):
                return signer.script.take({"rule": "sign", "of": signer.ensure(value, side)})
    raise Split(f"{signer.ensure(value, ANY)} {spelling.RELATION[signs]} 0")


def _show_constants_positive(script: Script) -> bool:
    """A member has a gradient or passes on a modulus, and a problem one solution, only where a constant is
    evidently positive. The assumptions may imply that without saying it, as 0 < gamma < 2*beta does."""
    context = script.context
    for name in context.statement.members:
        with suppress(Rejected, Stuck):
            for constant in context.member(name).constants.values():
                if context.settle(constant).signs != NONNEGATIVE:
                    continue
                if not script.domain().also(constant.having(ZERO)).is_inhabited():
                    script.take({"rule": "sign", "of": Signer(script).ensure(constant, POSITIVE)})
                    return script.done or context.settle(constant).signs == POSITIVE
    return False


def _split_boundary(script: Script, facts: list[Value]) -> None:
    """Where no sample is found in a case, what is left of it may lie on its boundary."""
    context = script.context
    for fact in facts:
        is_weak = context.settle(fact).signs in (NONNEGATIVE, NONPOSITIVE) and not quantities_in(
            context, fact
        )
        if is_weak and script.domain().also(fact.having(ZERO)).is_inhabited():
            raise Split(spelling.condition(context, fact.top, NONZERO))


def _simple(script: Script) -> list[Row]:
    signer = Signer(script)
    return [
        each for row in inequalities.hypotheses(script.context) if (each := inequalities.squared(signer, row))
    ]


def _blocked(obstacle: Exception | None) -> object:
    return obstacle.value.top if isinstance(obstacle, Unproved) else None


def leaves(context: Context) -> list[Context]:
    """The cases into which some hypotheses fall, with equations solved and side conditions met."""
    found: list[Context] = []

    def collect(script: Script) -> None:
        found.append(script.context.branch())
        script.finish([])

    with suppress(Stuck):
        Prover(collect).run(Script(context.branch()))
    return found
