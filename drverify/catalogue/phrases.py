"""Python and sympy values as text in the claim language. Nothing is ever parsed by sympy.

A class, or a set whose data hold a symbol, has no value to compute with. In Python it is a `Phrase`.
"""

from __future__ import annotations

import re
import sys
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import exact
from drverify.arithmetic.spelling import losslessly, spell
from drverify.errors import InputError

_FUNCTIONS = {name: name.lower() for name in ("exp", "log", "sin", "cos", "tan", "Abs", "Min", "Max", "sign")}
_FUNCTIONS |= {"floor": "floor", "ceiling": "ceil"}
_JOINS = {"Add": " + ", "Mul": "*", "Pow": "^", "And": " and ", "Or": " or "}
_CONSTANTS = {"Pi": "pi", "Exp1": "exp(1)", "BooleanTrue": "0 == 0", "BooleanFalse": "0 == 1"}
_CONSTANTS |= {"GoldenRatio": "(1 + sqrt(5))/2"}
_SIGNS = {"zero": "==", "positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
_SIGNS |= {"nonzero": "!="}


class Phrase(str):
    """Text in the claim language that remembers its sympy `symbols`, and the `notes` on its data.

    It has the operators of a set or function. With plain text, `+` still joins the two.
    """

    symbols: tuple[Any, ...] = ()
    notes: tuple[str, ...] = ()
    __array_ufunc__ = None

    def __add__(self, other: object) -> Phrase:
        return phrase("{}{}" if type(other) is str else "({} + {})", self, other)

    def __radd__(self, other: object) -> Phrase:
        return phrase("{}{}" if type(other) is str else "({} + {})", other, self)

    def __sub__(self, other: object) -> Phrase:
        return phrase("({} - ({}))", self, other)

    def __mul__(self, weight: object) -> Phrase:
        return phrase("(({})*{})", weight, self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: object) -> Phrase:
        return phrase("({}/({}))", self, divisor)

    def __neg__(self) -> Phrase:
        return phrase("(-{})", self)

    def __and__(self, other: object) -> Phrase:
        return phrase("({} & {})", self, other)

    __rand__ = __and__

    def prox(self, *_: object, **__: object) -> Any:
        raise InputError(
            f"{self} is a class or has parameters, so it has no one value. Use it in check_claim, or as f in "
            'Problem(f, g).evaluate("prox(f, [1, 2])")'
        )

    project = reflect = distance = maximiser = __call__ = prox

    def conjugate(self) -> Phrase:
        return phrase("conj({})", self)


def phrase(template: str, *values: object) -> Phrase:
    """The template with each {} filled by the text of a value."""
    writer = Writer()
    return writer.phrase(template.format(*(writer.text(value) for value in values)))


def is_sympy(value: object, kind: str = "Basic") -> bool:
    """Without loading sympy: whoever holds one of its objects has done so."""
    return "sympy" in sys.modules and isinstance(value, getattr(sys.modules["sympy"], kind, ()))


def is_symbolic(value: object) -> bool:
    """Whether a value is a `Phrase`, or holds a sympy symbol."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and "sympy" in sys.modules and any(map(is_symbolic, value.flat))
    if isinstance(value, list | tuple):
        return any(map(is_symbolic, value))
    return isinstance(value, Phrase) or bool(getattr(value, "free_symbols", False))


class Writer:
    """Writes values as text. `symbols` collects the sympy symbols that turn up, by name."""

    def __init__(self, dimension: str | None = None) -> None:
        self.symbols: dict[str, Any] = {}
        self.notes: dict[str, None] = {}
        self.dimension = dimension
        """The text of the dimension that sympy's `EmptySet` is taken to have."""

    def phrase(self, text: str) -> Phrase:
        written = Phrase(text)
        written.symbols, written.notes = tuple(self.symbols.values()), tuple(self.notes)
        return written

    def declare(self, symbol: Any) -> str:
        """A symbol with no assumptions gives way to one of its name that has some."""
        name = re.sub(r"\W", "", symbol.name)  # As a name of the language: x_{1} is x_1.
        if name in ("pi", "inf"):
            raise InputError(f"a symbol cannot be named {name}, which is a constant of the claim language")
        if (known := self.symbols.setdefault(name, symbol)) != symbol:
            if known.name != symbol.name or sys.modules["sympy"].Symbol(known.name) not in (known, symbol):
                raise InputError(f"two different sympy symbols are both named {name}")
            self.symbols[name] = max(known, symbol, key=lambda each: len(each.assumptions0))
        return name

    def signs(self) -> list[str]:
        """As statements, the signs that the symbols were made with, such as `positive=True`."""
        found = []
        for name, symbol in self.symbols.items():
            signs = (
                sign for word, sign in _SIGNS.items() if symbol.is_Symbol and getattr(symbol, f"is_{word}")
            )
            found += [f"{name} {sign} 0" for sign in signs][:1]
        return found

    def text(self, value: Any, sort: str = "") -> str:
        """`sort` is that of the slot to fill, if known. Otherwise a sympy column is taken for a vector."""
        self.notes |= dict.fromkeys(getattr(value, "notes", ()))
        if isinstance(value, str):
            for symbol in getattr(value, "symbols", ()):
                self.declare(symbol)
            return str.__str__(value)
        if getattr(value, "stands_for_formula", False):
            value = value._sympy_()
        if is_sympy(value, "MatrixExpr"):
            value = value.as_explicit()
        if is_sympy(value, "MatrixBase"):
            flat = sort != "matrix" and (value.cols == 1 or (sort == "vector" and value.rows == 1))
            value = list(value) if flat else value.tolist()
        elif hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, list | tuple) or is_sympy(value, "Tuple"):
            return f"[{', '.join(map(self.text, value))}]"
        if is_sympy(value) and not value.is_Number:
            return self._expression(value, sort)
        if isinstance(value, bool):
            raise InputError(
                f"expected a number or a statement, not {value}; for == and != use sympy.Eq and Ne"
            )
        with losslessly():
            text = repr(value) if hasattr(value, "proximal") else spell(exact(value))
        if "≈" in text:
            raise InputError(f"{text[:200]} has a number with no formula, so it cannot be written in a claim")
        return text

    def _expression(self, value: Any, sort: str) -> str:
        name = type(value).__name__
        if value.is_Symbol:
            return self.declare(value)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if is_sympy(value, "Set"):
            return self._set(value, sort)
        match name:
            case "MatrixElement" if value.parent.is_symbol and value.parent.cols == 1:
                return f"{self.declare(value.parent)}[{self.text(value.i)}]"
            case "ComplexRootOf" if value.is_real:
                return f"real_root({self.text(value.poly.all_coeffs())}, {value.index})"
            case "Piecewise":
                return self._piecewise(value.args, sort)
            case "Implies" | "Equivalent" | "Xor" | "ITE":
                return self.text(value.to_nnf(simplify=False))
            case "Contains":
                point = value.args[0] if is_sympy(value.args[0], "Tuple") else [value.args[0]]
                return f"{self.text(point)} in {self.text(value.args[1], 'set')}"
        if not (name in _FUNCTIONS or name in _JOINS or name == "Not" or value.is_Relational):
            raise InputError(f"the claim language has no {name}, which is in {value}")
        parts = [self.text(part) for part in value.args]
        if name in _FUNCTIONS:
            return f"{_FUNCTIONS[name]}({', '.join(parts)})"
        if name == "Not":
            return f"not ({parts[0]})"
        if value.is_Relational:
            return f" {value.rel_op} ".join(parts)
        return _JOINS[name].join(part if part.isalnum() else f"({part})" for part in parts)

    def _piecewise(self, pieces: tuple[Any, ...], sort: str) -> str:
        """Where no condition holds there is no value, as 1/0 has none."""
        (value, condition), *rest = pieces
        text = self.text(value, sort)
        if type(condition).__name__ == "BooleanTrue":
            return text
        otherwise = self._piecewise(tuple(rest), sort) if rest else f"(1/0)*({text})"
        return f"where({self.text(condition)}, {text}, {otherwise})"

    def _set(self, S: Any, sort: str) -> str:
        from drverify.catalogue.sympy_sets import recipe

        # One whole number is a point of the line, unless it is known for an index.
        if getattr(S, "holds_indices", False) or (S.is_FiniteSet and len(S) > 1 and sort != "set"):
            return f"{{{', '.join(map(self.text, S.args))}}}"
        if type(S).__name__ == "EmptySet" and self.dimension is not None:
            return f"empty({self.dimension})"
        return self._recipe(recipe(S))

    def _recipe(self, recipe: tuple[Any, ...]) -> str:
        name, *arguments = recipe
        parts = [self._recipe(part) if isinstance(part, tuple) else self.text(part) for part in arguments]
        return f"({' & '.join(parts)})" if name == "&" else f"{name}({', '.join(parts)})"
