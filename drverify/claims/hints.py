"""The right spelling, for notation that comes from papers, MATLAB or logic."""

import re

_QUANTIFIER = re.compile(r"(?:\b(for\s?(?:all|every|each)|(?:there\s+)?exists)\b|[∀∃])\s*(\w*)")
_POWER_OF_A_MAP = re.compile(
    r"\b(\w+)\s*(?:(?:\^|\*\*)\s*(\w+|\([^()]*\)|\{[^{}]*\})|([⁰¹²³⁴⁵⁶⁷⁸⁹ᵏⁿ]+))\s*\("
)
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
        name = found[2] or "w"
        if "exists" in found[0] or "∃" in found[0]:
            return "there is no `exists`: name the witness with let, or write any(... for j in naturals)"
        return (
            f'a claim is for all of its variables already: declare vectors = ["{name}"] (or parameters, or '
            "integers), and leave the quantifier out"
        )
    if found := at(_POWER_OF_A_MAP):
        count = (found[2] or found[3].translate(_RAISED)).strip("(){}")
        point = re.match(r"[^()]{1,20}(?=\))", near[found.end() :])
        if found[1] == "T":
            return f"write T({point[0] if point else 'w'}, {count}) for {count} steps"
    if found := at(_SCRIPT):
        return (
            f"write {found[1]}[{found[2]}] for a term of a sequence, and a power with ( ) in place of {{ }}"
        )
    if found := at(_PLAIN_ROWS):
        return _with_commas(found[1])
    return None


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
