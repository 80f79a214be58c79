"""Python and sympy values as text in the claim language. Nothing is ever parsed by sympy."""

from typing import Any

import sympy

from drverify.arithmetic.numbers import exact
from drverify.arithmetic.spelling import spell
from drverify.errors import InputError

_FUNCTIONS = {name: name.lower() for name in ("exp", "log", "sin", "cos", "tan", "Abs", "Min", "Max", "sign")}
_JOINS = {"Add": " + ", "Mul": "*", "Pow": "^", "And": " and ", "Or": " or "}
_CONSTANTS = {sympy.pi: "pi", sympy.E: "exp(1)", sympy.true: "0 == 0", sympy.false: "0 == 1"}
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}


def listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | sympy.Basic) else list(items)


class Sources:
    """`symbols` has the parameters by name: those declared, then the sympy symbols that turn up."""

    def __init__(self, parameters: Any) -> None:
        self.symbols: dict[str, Any] = {}
        for parameter in listed(parameters):
            if not isinstance(parameter, str | sympy.Symbol):
                raise InputError(f"parameters: expected a name or a sympy symbol, not {parameter!r}")
            self._declare(sympy.Symbol(parameter) if isinstance(parameter, str) else parameter)

    def _declare(self, symbol: Any) -> str:
        known = self.symbols.setdefault(symbol.name, symbol)
        if known != symbol:
            if known != sympy.Symbol(symbol.name):
                raise InputError(f"two different sympy symbols are both named {symbol.name}")
            self.symbols[symbol.name] = symbol
        return str(symbol.name)

    @property
    def assumptions(self) -> list[str]:
        """The signs that the symbols were made with, such as `positive=True`."""
        found = []
        for name, symbol in self.symbols.items():
            signs = (sign for word, sign in _SIGNS.items() if getattr(symbol, f"is_{word}"))
            found += [f"{name} {sign} 0" for sign in signs][:1]
        return found

    def text(self, value: Any, key: str) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, sympy.MatrixBase):
            value = list(value) if 1 in value.shape else value.tolist()
        elif hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, list | tuple | sympy.Tuple):
            return f"[{', '.join(self.text(entry, key) for entry in value)}]"
        if isinstance(value, sympy.Basic) and not value.is_Number:
            return self._expression(value, key)
        try:
            text = spell(exact(value))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        if "≈" in text:
            raise InputError(f"{key}: {text} has no formula; give it as text or in sympy")
        return text

    def _expression(self, value: Any, key: str) -> str:
        if value.is_Symbol:
            return self._declare(value)
        if value in _CONSTANTS:
            return _CONSTANTS[value]
        name, parts = type(value).__name__, [self.text(part, key) for part in value.args]
        if name in _FUNCTIONS:
            return f"{_FUNCTIONS[name]}({', '.join(parts)})"
        if name == "Not":
            return f"not ({parts[0]})"
        if value.is_Relational:
            return f" {value.rel_op} ".join(parts)
        if name not in _JOINS:
            raise InputError(f"{key}: the claim language has no {name}, which is in {value}")
        return _JOINS[name].join(part if part.isalnum() else f"({part})" for part in parts)
