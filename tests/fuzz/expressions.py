"""Fuzzes the parser, the typer and the evaluator: `python tests/fuzz/expressions.py -runs=200000`.

It needs atheris. Any text must give a case, or an `InputError`.
"""

import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["drverify.claims"]):
    from drverify.claims.building import build_case
    from drverify.claims.checking import check_definitions
    from drverify.claims.evaluator import Evaluator
    from drverify.claims.signatures import builtins
    from drverify.claims.spelling import unparse
    from drverify.errors import InputError, Unsupported

SIGNS = "( ( ) ) ) [ ] { } , , , : . + - * / ^ @ & == != < <= in not and or implies for = ² ‖ · γ"
ATOMS = "0 1 2 3 -1 1/2 0.1 t w f g k x [1,2] [0,0] [1] [[1,0],[0,1]] [[1,2]] {0} shadow"
WORDS = [*SIGNS.split(), *ATOMS.split() * 3, *(f"{name}(" for name in builtins()), "fix", "inf", "pi"]


def attempt(data):
    text = (
        data[1:].decode(errors="replace")
        if data[:1] == b"!"
        else " ".join(WORDS[b % len(WORDS)] for b in data)
    )
    text += ")" * (text.count("(") - text.count(")"))
    let = {"f": "l1(2)", "g": "orthant(2)", "t": "2", "w": "[1, -3]", "result": text}
    with suppress(InputError, Unsupported):
        case = build_case("fuzz", let=let)
        unparse(case.let["result"])
        check_definitions(case)
        Evaluator(case).named("result")


if __name__ == "__main__":
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
