"""The right spelling, for notation that comes from papers, MATLAB or logic."""

import json
import re

_QUANTIFIER = re.compile(
    r"(?:\b(for\s?(?:all|every|each)|(?:there\s+)?exists)\b|[∀∃])\s*(\w*(?:\s*,\s*\w+(?=\s*[,:∈]|\s+in\b))*)(?:\s*(?:in\b|∈)\s*(\w+))?"
)
_POWER_OF_A_MAP = re.compile(
    r"(?<![\w.])T\s*(?:(?:\^|\*\*)\s*(-?\w+|\([^()]*\)|\{[^{}]*\})|([⁰¹²³⁴⁵⁶⁷⁸⁹ᵏⁿ]+))\)?\s*(?:\(([^()]{1,20}(?=\)))?|\b(\w+))"
)
_FIXED = {
    re.compile(pattern): advice
    for pattern, advice in (
        (
            r"(?<![\w.])T\s*(?:\s(?!(?:in|and|or|not|implies|for)\b)|(?=[a-z]\b))(\w+)",
            r"write T(\1) for one step",
        ),
        (r"\b(prox|reflect)_\{?(\w+)\}?\s*\(", r"write \1(\2, w), or \1(\2, w, step)"),
        (r"\bFix\b", "write fix, with no argument, for the fixed points of T"),
        (r"==?>|->|⇒|⟹", "write `implies` between statements"),
        (r"~=|<>", "write != for `is not equal to`"),
        (r"\.([*/^])", r"write \1 alone, which acts on each entry"),
        (r"\\frac", "write a quotient as (a)/(b)"),
        (r"\b(?:np|numpy|sympy|sp|math)\.(?:linalg\.)?(\w+)", r"write \1 alone: a claim is not Python"),
    )
}
_SCRIPT = re.compile(r"\b(\w+?)[_^]\{([^{}]*)\}")
_PLAIN_ROWS = re.compile(r"\[([^\[\]()]*)\]")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹ᵏⁿ", "0123456789kn")
_REACH = 200


def respelling(source: str, position: int) -> str | None:
    """What to write instead, if the text around a mistake at `position` is a known foreign notation."""
    start = max(position - _REACH, 0)
    near = source[start : position + _REACH]
    position -= start

    def at(pattern: re.Pattern[str]) -> re.Match[str] | None:
        return next((m for m in pattern.finditer(near) if m.start() <= position <= m.end()), None)

    if found := at(_QUANTIFIER):
        names = re.findall(r"\w+", found[2]) or ["w"]
        if "exists" in found[0] or "∃" in found[0]:
            return "there is no `exists`: name the witness with let, or write any(... for j in naturals)"
        key, *others = sorted(
            ("vectors", "parameters", "integers"), key=lambda key: key != usual_key(names[0])
        )
        condition = f', assume = ["{names[-1]} in {found[3]}"]' if found[3] and key == "vectors" else ""
        declaration = f"{key} = {json.dumps(names, ensure_ascii=False)}"
        return (
            f"a claim is for all of its variables already: declare {declaration} "
            f"(or {others[0]}, or {others[1]}){condition}, and leave the quantifier out"
        )
    if found := at(_POWER_OF_A_MAP):
        count, point = (found[1] or found[2].translate(_RAISED)).strip("(){}"), found[3] or found[4] or "w"
        if count.startswith("-"):
            return f"T need not have an inverse: declare a vector v, and assume T(v) == {point}"
        return f"write T({point}, {count}) for {count} steps"
    for pattern, advice in _FIXED.items():
        if found := at(pattern):
            return found.expand(advice)
    if found := at(_SCRIPT):
        return (
            f"write {found[1]}[{found[2]}] for a term of a sequence, and a power with ( ) in place of {{ }}"
        )
    if found := at(_PLAIN_ROWS):
        return _with_commas(found[1])
    return None


def foreign_name(name: str, source: str, position: int) -> str | None:
    """The same, for an unknown name that is itself a part of the notation."""
    is_foreign = re.fullmatch(r"forall|exists|Fix|T[a-z]|(prox|reflect)_\w+|np|numpy|sympy|sp|math", name)
    return respelling(source, position) if is_foreign else None


def usual_key(name: str) -> str:
    """Under which key a name is likeliest to be declared."""
    return "integers" if name in tuple("ijkn") else "vectors"


def _with_commas(inside: str) -> str | None:
    """For `[1 5; 2 3]`. In `[2 x]` it is more likely a product that lacks its sign."""
    rows = [row.replace(",", " ").split() for row in inside.split(";") if row.strip()]
    entry = r"-?[\w./]+" if ";" in inside else r"-?[0-9][0-9./]*"
    if not rows or not all(re.fullmatch(entry, item) for row in rows for item in row):
        return None
    written = [f"[{', '.join(row)}]" for row in rows]
    if len(rows) == 1:
        return f"separate entries with commas: write {written[0]}"
    return f"write a matrix by rows, with commas: [{', '.join(written)}]"
