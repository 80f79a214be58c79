"""Fuzzes the parser, the typer, unrolling and the evaluator: `python tests/fuzz/expressions.py -runs=200000`.

It needs atheris. Any text must give a case, or an `InputError`.
"""

import sys
from contextlib import suppress

import atheris
from flint import fmpq

with atheris.instrument_imports(include=["drverify.claims"]):
    from drverify.claims.asymptotics.scope import SequenceEvaluator
    from drverify.claims.building import build_case
    from drverify.claims.checking import check_definitions
    from drverify.claims.signatures import builtins
    from drverify.claims.spelling import unparse
    from drverify.claims.unrolling import unroll
    from drverify.errors import InputError, Unsupported

SIGNS = "( ( ) ) ) [ ] { } , , , : . + - * / ^ @ & == != < <= in not and or implies for = ² ‖ · γ"
ATOMS = "0 1 2 3 -1 1/2 0.1 t w f g k x [1,2] [0,0] [1] [[1,0],[0,1]] [[1,2]] {0} shadow"
TERMS = "a a[k] a[k+1] a[k-1] a[0] a[2] v[k] v[j] s[k] s[k+1] s[j] s[1] n j N( A A.T"
LOOPS = ["for j in naturals )", "for j in range(k) )"]
WORDS = [*SIGNS.split(), *ATOMS.split() * 2, *TERMS.split(), *LOOPS * 3, "fix", "inf", "pi"]
WORDS += [f"{name}(" for name in builtins()]
SEQUENCES = ["a[0] = 1", "a[k+1] = a[k]/2 + 1", "v[0] = w", "v[k+1] = T(v[k])"]


def attempt(data):
    """Two bytes choose a word, and the first byte whether the text is a definition or the rule of s."""
    words = (WORDS[int.from_bytes(data[i : i + 2]) % len(WORDS)] for i in range(1, len(data), 2))
    text = data[1:].decode(errors="replace") if data[:1] == b"!" else " ".join(words)
    text += ")" * (text.count("(") - text.count(")"))
    is_rule = bool(data) and data[0] % 2 == 0
    let = {
        "f": "l1(2)",
        "g": "orthant(2)",
        "t": "2",
        "w": "[1, -3]",
        "A": "linear_map()",
        "N": "nonexpansive()",
    }
    let["result"] = "converges(s)" if is_rule else text
    sequences = [*SEQUENCES, "s[0] = 0", f"s[k+1] = {text if is_rule else 'k'}"]
    with suppress(InputError, Unsupported):
        case = build_case("fuzz", integers=["n"], let=let, sequences=sequences, show="result")
        unparse(case.let["result"])
        check_definitions(case)
        unroll(case, {"n": 2})
        SequenceEvaluator(case, {"n": fmpq(2)}, horizon=20).named("result")


if __name__ == "__main__":
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
