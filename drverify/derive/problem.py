"""A concrete problem in Python, with its derived quantities as sympy objects."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import count, product
from typing import Any, NamedTuple

import sympy

from drverify.arithmetic.mixing import mixing
from drverify.arithmetic.numbers import Vector
from drverify.catalogue.base import Function, Set
from drverify.catalogue.own import is_own
from drverify.catalogue.phrases import Writer, is_sympy
from drverify.catalogue.registry import as_catalogue
from drverify.claims.building import build_case
from drverify.claims.checking import check_definitions
from drverify.claims.evaluator import Evaluator
from drverify.claims.tokens import plain_name
from drverify.claims.tree import Member, Name
from drverify.derive.parametric.derivation import Derivation
from drverify.derive.parametric.expressions import Translator
from drverify.errors import InputError, Unsupported
from drverify.methods.douglas_rachford import Splitting
from drverify.stack import deep_recursion
from drverify.text import listed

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
        if problem is None:
            return self
        if self._name in problem._symbols:
            raise InputError(
                f"the parameter {self._name} hides the quantity {self._name}; give it another name"
            )
        return problem.evaluate(self._name)


class Problem:
    """What `drverify.Problem` is for a concrete f and g, which may have parameters."""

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
        f: object,
        g: object,
        gamma: object = 1,
        alpha: object = Fraction(1, 2),
        start: object = None,
        *,
        parameters: object = (),
        assume: object = (),
    ) -> None:
        self._arguments = (
            (f, g, gamma, alpha, start),
            {"parameters": listed(parameters), "assume": listed(assume)},
        )
        writer = Writer()
        for parameter in self._arguments[1]["parameters"]:
            if not isinstance(parameter, str | sympy.Symbol):
                raise InputError(f"parameters: expected a name or a sympy symbol, not {parameter!r}")
            if isinstance(parameter, str) and not parameter.strip().isidentifier():
                raise InputError(f"parameters: {parameter[:60]!r} is not a name")
            writer.declare(sympy.Symbol(parameter) if isinstance(parameter, str) else parameter)
        data = {"gamma": gamma, "alpha": alpha, "f": as_catalogue(f), "g": as_catalogue(g)}
        data |= {} if start is None else {"start": start}
        if own := [name for name in ("f", "g") if is_own(data[name]) and not is_sympy(data[name])]:
            raise InputError(f"{own[0]}: nothing can be derived from code. Run it with douglas_rachford")
        # An object is used as it is, since it may have no formula. The case needs only its dimension.
        given = {name: h for name, h in data.items() if isinstance(h, Function)}
        texts = {name: _text(writer, value, name) for name, value in data.items() if name not in given}
        statements = [_text(writer, s, "assume") for s in self._arguments[1]["assume"]] + writer.signs()
        self._symbols = {plain_name(name): symbol for name, symbol in writer.symbols.items()}
        self.notes = tuple(f"in {name}, {note}" for name in data for note in getattr(data[name], "notes", ()))
        """What was done to float data that held only up to rounding."""
        # As in a casebook, a parameter named gamma is the step.
        let = {
            name: text
            for name, text in texts.items()
            if name not in self._symbols or plain_name(text) not in (name, _DEFAULTS.get(name))
        }
        for name, h in given.items():
            let[name] = f"{'space' if isinstance(h, Set) else 'zero'}({h.dimension})"
        case = build_case("problem", parameters=list(self._symbols), let=let, assume=statements)
        check_definitions(case)
        self._texts = {name: repr(given[name]) if name in given else let.get(name, name) for name in data}
        self._statements = statements
        self._derivation = Derivation(case, given)
        self._known: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        data, keywords = self._arguments
        return partial(type(self), **keywords), data

    def __repr__(self) -> str:
        parts = [
            f"{name}={self._texts[name]!r}"
            for name in ("f", "g", "gamma", "alpha", "start")
            if name in self._texts
        ]
        parts += [f"parameters={list(self._symbols)}"] * bool(self._symbols)
        parts += [f"assume={self._statements}"] * bool(self._statements)
        return f"Problem({', '.join(parts)})"

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The sympy symbols that the formulas are in."""
        return tuple(self._symbols.values())

    @property
    def f(self) -> Function:
        """f as an object with a `prox`. Like `g`, `gamma` and `alpha`, it needs data without parameters."""
        return numbers_of(self)[0].f

    @property
    def g(self) -> Function:
        """g as an object with a `prox`."""
        return numbers_of(self)[0].g

    @property
    def gamma(self) -> Any:
        """The step, as an exact number that mixes with floats and `mpf`."""
        return mixing(numbers_of(self)[0].gamma)

    @property
    def alpha(self) -> Any:
        """The relaxation, likewise."""
        return mixing(numbers_of(self)[0].alpha)

    @cached_property
    def w(self) -> Any:
        """The column of symbols that `T()` and `pieces` are in."""
        taken, letter = self._symbols, self._derivation.argument
        while any(f"{letter}{i}" in taken for i in range(self._dimension)):
            letter += "_"
        return sympy.ImmutableMatrix([sympy.Symbol(f"{letter}{i}") for i in range(self._dimension)])

    @cached_property
    def _is_over_classes(self) -> bool:
        return any(
            isinstance(node, Member) for node in self._derivation.case.reachable([Name("f"), Name("g")])
        )

    def _require_concrete(self) -> None:
        if self._is_over_classes:
            raise Unsupported(
                "over classes a Problem has contraction, rate and error_bound, each the worst of all "
                "members. To tune, make gamma or alpha a symbol; for the rest see worst and check_claim"
            )

    @deep_recursion()
    def evaluate(self, expression: str) -> Any:
        """Any expression of the claim language about this problem, such as "error_bound(1/2)"."""
        self._require_concrete()
        if expression not in self._known:
            rows = self._derivation.cases(expression)
            self._known[expression] = Translator(self._symbols).piecewise(rows)
        return self._known[expression]

    def T(self, w: object = None, k: int = 1) -> Any:
        """T applied k times to the point `w`. With no point, the formula of T in the symbols `self.w`."""
        if w is not None:
            known = Writer()
            point, steps = _text(known, w, "w"), _text(known, k, "k")
            if extra := set(map(plain_name, known.symbols)) - self._symbols.keys():
                raise InputError(f"w: {min(extra)} is not a parameter of this problem; see Problem.T()")
            return self.evaluate(f"T({point}, {steps})")
        if k != 1:
            raise InputError("k needs a point w")
        if len(self._blocks) == 1:
            return piecewise(self._blocks[0])
        return sympy.ImmutableMatrix(
            [
                piecewise([Piece(formula[i], condition) for formula, condition in pieces])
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
        self._require_concrete()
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
        self._require_concrete()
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
        translator = Translator({**self._symbols, **{f"{name}[{i}]": s for i, s in enumerate(w)}})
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


def numbers_of(problem: Problem) -> tuple[Splitting, Vector | None]:
    """The operator and the start of a problem that can be run."""
    if problem._is_over_classes or problem.parameters:
        free = ", ".join(map(str, problem.parameters)) or "a class"
        raise InputError(f"this needs a problem with numbers for all its data, and this one has {free}")
    return problem._scope.splitting, problem._scope.start


def piecewise(pieces: Sequence[Piece]) -> Any:
    if len(pieces) == 1 and pieces[0].condition is sympy.true:
        return pieces[0].formula
    return sympy.Piecewise(*map(tuple, pieces), evaluate=False)


def _text(writer: Writer, value: object, key: str) -> str:
    try:
        return writer.text(value, "set" if key in ("f", "g") else "vector")
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
