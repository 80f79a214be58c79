"""A concrete problem in Python, with its derived quantities as sympy objects."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count, product
from typing import Any, NamedTuple

import sympy

from drverify.catalogue.base import Function, Set
from drverify.claims.building import build_case
from drverify.claims.checking import check_definitions
from drverify.claims.evaluator import Evaluator
from drverify.derive.parametric.derivation import Derivation
from drverify.derive.parametric.expressions import Translator
from drverify.derive.parametric.sources import Sources, listed
from drverify.errors import InputError, Unsupported

_MOST_PIECES = 4096
_DEFAULTS = {"gamma": "1", "alpha": "1/2"}


class Piece(NamedTuple):
    """T(w) = `formula` wherever `condition` holds."""

    formula: Any
    condition: Any


class Iterate(NamedTuple):
    """The `governing` point w, its `shadow` x = prox(f, w), and the `partner` y = prox(g, 2x - w)."""

    governing: Any
    shadow: Any
    partner: Any


class _Quantity:
    """The derived quantity that has the attribute's name, computed when it is first read."""

    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, problem: "Problem | None", owner: type | None = None) -> Any:
        return self if problem is None else problem.evaluate(self._name)


class Problem:
    """Douglas-Rachford splitting of `f` and `g`, which are catalogue objects or text in the claim language.

    `parameters` are names or sympy symbols, and `assume` has statements about them, as text or in sympy.
    A quantity that depends on them is a `Piecewise`, valid under the assumptions. One that does not exist
    raises `Undefined`, and one that cannot be derived `Unsupported`.
    """

    fix = _Quantity("The fixed points of T.")
    solutions = _Quantity("The minimisers of f + g.")
    dual_solutions = _Quantity("The minimisers of f*(u) + g*(-u).")
    gap = _Quantity("The limit of (wₖ₊₁ - wₖ)/(2α).")
    contraction = _Quantity("The least Lipschitz constant of T.")
    error_bound = _Quantity("The least H with dist(w, fix) ≤ H‖w - T(w)‖ for all w.")
    rate = _Quantity("limsup dist(wₖ, fix)^(1/k); without a start, the worst over all starts.")
    limit = _Quantity("The limit of wₖ.")
    shadow_limit = _Quantity("The limit of prox(f, wₖ).")
    steps = _Quantity("The least k with wₖ in fix, or ∞.")
    support = _Quantity("For a subspace and the orthant: the indices where some point of both is positive.")
    identified_at = _Quantity("The least k from which the iterates show the support for good.")

    def __init__(
        self,
        f: Function | str,
        g: Function | str,
        gamma: Any = 1,
        alpha: Any = Fraction(1, 2),
        start: Any = None,
        *,
        parameters: Iterable[Any] | str = (),
        assume: Iterable[Any] | str = (),
    ) -> None:
        self._sources = sources = Sources(parameters)
        # An object is used as it is, since its spelling may round. The case needs only its dimension.
        given = {name: h for name, h in (("f", f), ("g", g)) if isinstance(h, Function)}
        data = {"gamma": gamma, "alpha": alpha, "f": f, "g": g} | ({} if start is None else {"start": start})
        texts = {name: sources.text(value, name) for name, value in data.items() if name not in given}
        statements = [sources.text(s, "assume") for s in listed(assume)] + sources.assumptions
        # As in a casebook, a parameter named gamma is the step.
        let = {
            name: text
            for name, text in texts.items()
            if name not in sources.symbols or text not in (name, _DEFAULTS.get(name))
        }
        for name, h in given.items():
            let[name] = f"{'space' if isinstance(h, Set) else 'zero'}({h.dimension})"
        case = build_case("problem", parameters=list(sources.symbols), let=let, assume=statements)
        check_definitions(case)
        self._texts = {name: repr(given[name]) if name in given else let.get(name, name) for name in data}
        self._statements = statements
        self._derivation = Derivation(case, given)
        self._known: dict[str, Any] = {}

    def __repr__(self) -> str:
        parts = [
            f"{name}={self._texts[name]!r}"
            for name in ("f", "g", "gamma", "alpha", "start")
            if name in self._texts
        ]
        parts += [f"parameters={list(self._sources.symbols)}"] * bool(self._sources.symbols)
        parts += [f"assume={self._statements}"] * bool(self._statements)
        return f"Problem({', '.join(parts)})"

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The sympy symbols that the formulas are in."""
        return tuple(self._sources.symbols.values())

    @cached_property
    def w(self) -> Any:
        """The column of symbols that `T()` and `pieces` are in."""
        taken, letter = self._sources.symbols, self._derivation.argument
        while any(f"{letter}{i}" in taken for i in range(self._dimension)):
            letter += "_"
        return sympy.ImmutableMatrix([sympy.Symbol(f"{letter}{i}") for i in range(self._dimension)])

    def evaluate(self, expression: str) -> Any:
        """Any expression of the claim language about this problem, such as "error_bound(1/2)"."""
        if expression not in self._known:
            rows = self._derivation.cases(expression)
            self._known[expression] = Translator(self._sources.symbols).piecewise(rows)
        return self._known[expression]

    def T(self, w: Any = None, k: int = 1) -> Any:
        """T applied k times to the point `w`. With no point, the formula of T in the symbols `self.w`."""
        if w is not None:
            known = Sources(self.parameters)
            point = known.text(w, "w")
            if extra := known.symbols.keys() - self._sources.symbols.keys():
                raise InputError(f"w: {min(extra)} is not a parameter of this problem; see Problem.T()")
            return self.evaluate(f"T({point}, {known.text(k, 'k')})")
        if k != 1:
            raise InputError("k needs a point w")
        if len(self._blocks) == 1:
            return _piecewise(self._blocks[0])
        return sympy.ImmutableMatrix(
            [
                _piecewise([Piece(formula[i], condition) for formula, condition in pieces])
                for pieces in self._blocks
                for i in range(len(pieces[0].formula))
            ]
        )

    @cached_property
    def pieces(self) -> list[Piece]:
        """The formulas of T with the conditions under which they hold. Neighbours share their boundary."""
        if sympy.prod(map(len, self._blocks)) > _MOST_PIECES:
            raise Unsupported(f"T has more than {_MOST_PIECES} pieces; T() gives it entry by entry")
        return [
            Piece(
                sympy.ImmutableMatrix.vstack(*(p.formula for p in parts)),
                sympy.And(*(p.condition for p in parts)),
            )
            for parts in product(*self._blocks)
        ]

    def iterates(self) -> Iterator[Iterate]:
        """The endless run from `start`."""
        if not self._derivation.case.defines("start"):
            raise InputError("a run needs a start: Problem(f, g, start=...)")
        return self._symbolic_run() if self.parameters else self._run()

    def _run(self) -> Iterator[Iterate]:
        scope, translator = self._scope, Translator({})
        assert scope.start is not None
        for step in scope.splitting.iterates(scope.start):
            yield Iterate(*map(translator.value, (step.governing, step.shadow, step.partner)))

    def _symbolic_run(self) -> Iterator[Iterate]:
        for k in count():
            w = f"T(start, {k})"
            yield Iterate(*map(self.evaluate, (w, f"prox(f, {w})", f"prox(g, reflect(f, {w}))")))

    @cached_property
    def _scope(self) -> Evaluator:
        return Evaluator(self._derivation.case, dict(self._derivation.given.items()))

    @cached_property
    def _ranges(self) -> list[slice]:
        return self._derivation.blocks()

    @property
    def _dimension(self) -> int:
        return int(self._ranges[-1].stop)

    @cached_property
    def _blocks(self) -> list[list[Piece]]:
        """The pieces of each range of coordinates on which T acts independently."""
        from drverify.derive.operator.piecewise import Operator
        from drverify.derive.presentation.formulas import pieces

        name, w = self._derivation.argument, self.w
        translator = Translator({**self._sources.symbols, **{f"{name}[{i}]": s for i, s in enumerate(w)}})
        if self.parameters or not (whole := Operator(self._scope.splitting)).is_piecewise:
            tables = [self._derivation.operator(block, len(w)) for block in self._ranges]
            for rows in tables:
                translator.piecewise(rows)
            return [[Piece(*pair) for pair in translator.pairs(rows)] for rows in tables]
        blocks = []
        for part, operator in whole.blocks or [(slice(0, len(w)), whole)]:
            v, value = w[part, :], translator.value
            blocks.append(
                [
                    Piece(
                        value(p.matrix) * v + value(p.offset),
                        sympy.And(*(value(a).dot(v) <= value(b) for a, b in zip(p.A, p.b, strict=True))),
                    )
                    for p in pieces(operator.splitting)
                ]
            )
        return blocks


def _piecewise(pieces: Sequence[Piece]) -> Any:
    if len(pieces) == 1 and pieces[0].condition is sympy.true:
        return pieces[0].formula
    return sympy.Piecewise(*map(tuple, pieces), evaluate=False)
