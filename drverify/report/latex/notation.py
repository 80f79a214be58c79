"""Formulas in LaTeX, set so that a long one can break across lines like a paragraph."""

import re
from collections.abc import Sequence

from drverify.report.latex.text import command, latex_text
from drverify.report.notation import THIN, TIMES

LINE = 78
"""About how many digits fit on a line of an article."""
BREAK = r"\allowbreak "

_TOKEN = re.compile(r"\\begin\{array\}\{c+\}|\\end\{array\}|\\[a-zA-Z]+|\\.|\S")
_WIDE = {*"+-=<>", *(rf"\{name}" for name in ("le", "ge", "ne", "in", "notin", "cap", "Rightarrow", "sum"))}
_UNSEEN = {
    rf"\{name}" for name in ("left", "right", "bigl", "bigr", "mathrm", "text", "allowbreak", "bar", ",")
}


def width(formula: str) -> float:
    """An estimate, in digits, of the width of what `LaTeX` has set."""
    tokens = _TOKEN.findall(formula)[::-1]

    def row() -> float:
        total = 0.0
        while tokens and tokens[-1] not in ("}", "&", r"\\", r"\end{array}"):
            total += piece()
        return total

    def piece() -> float:
        token = tokens.pop()
        if token == "{":
            inside = row()
            del tokens[-1:]
            return inside
        if token.startswith(r"\begin"):
            return array()
        if token == r"\frac":
            return max(piece(), piece()) + 0.6
        if token in "^_":
            return 0.8 * piece()
        return 2.5 if token in _WIDE else 0 if token in _UNSEEN else 0.8 if token in "()[]|,." else 1.1

    def array() -> float:
        columns, column = dict[int, float](), 0
        while True:
            columns[column] = max(columns.get(column, 0), row() + 2)
            if not tokens or (separator := tokens.pop()) == r"\end{array}":
                return sum(columns.values())
            column = column + 1 if separator == "&" else 0

    return row()


class LaTeX:
    """TeX breaks only at the outermost level, so a fraction, root or matrix that is wider than `widest` is
    written on the line, and long fences do not stretch."""

    TALLEST = 24
    """The most rows of a matrix, which cannot break across pages."""

    def __init__(self, widest: float = 0.7 * LINE, kept: float = 0) -> None:
        """No line breaks between fences that are at most `kept` apart."""
        self.widest, self.kept = widest, kept

    def number(self, digits: str) -> str:
        return digits if len(digits) <= self.widest else BREAK.join(re.findall(".{1,10}", digits))

    def letter(self, letter: str) -> str:
        return command(letter) or rf"\text{{{latex_text(letter)}}}"

    def word(self, word: str) -> str:
        if word.isascii():
            return rf"\mathrm{{{latex_text(word)}}}"
        return self.letter(word) if len(word) == 1 else rf"\text{{{latex_text(word)}}}"

    def prefix(self, sign: str) -> str:
        return self.letter(sign)

    def infix(self, sign: str) -> str:
        if sign.isalpha():
            return rf" \text{{ {sign} }} "
        return {TIMES: " ", THIN: r"\,", ",": ", "}.get(sign) or f" {self.letter(sign).rstrip()} "

    def fenced(self, left: str, body: str, right: str) -> str:
        left, right = self.letter(left), self.letter(right)
        is_tall = r"\frac" in body or r"\begin" in body
        if not (is_tall or self.kept):
            return left + body + right
        size = width(body)
        if not is_tall:
            return f"{{{left}{body}{right}}}" if 3 < size <= self.kept else left + body + right
        if size > max(self.kept, min(self.widest, 24)):
            return rf"\bigl{left}{body}\bigr{right}"
        return rf"\left{left}{body}\right{right}"

    def fraction(self, above: str, below: str) -> str:
        if max(width(above), width(below)) > self.widest:
            return f"{self.fenced('(', above, ')')}/{BREAK}{self.fenced('(', below, ')')}"
        return rf"\frac{{{above.strip()}}}{{{below.strip()}}}"

    def root(self, body: str) -> str:
        if width(body) > self.widest:
            return self.fenced("(", body, ")") + "^{1/2}"
        return rf"\sqrt{{{body.strip()}}}"

    def barred(self, letter: str) -> str:
        return rf"\bar{{{letter}}}"

    def superscript(self, base: str, script: str) -> str:
        return f"{self._base(base, '^')}^{{{script.strip()}}}"

    def subscript(self, base: str, script: str) -> str:
        return f"{self._base(base, '_')}_{{{script.strip()}}}"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        # bmatrix stops at ten columns.
        body = r" \\ ".join(" & ".join(f"{{{c}}}" if c.startswith("[") else c for c in row) for row in rows)
        array = rf"\left[\begin{{array}}{{{'c' * len(rows[0])}}} {body} \end{{array}}\right]"
        if len(rows) <= self.TALLEST and width(array) <= self.widest:
            return array
        lines = [row[0] if len(row) == 1 else self.fenced("[", ", ".join(row), "]") for row in rows]
        return self.fenced("[", ", ".join(lines), "]")

    def _base(self, base: str, mark: str) -> str:
        """TeX refuses two scripts of one kind on a base."""
        return f"{{{base}}}" if base.endswith("}") and f"{mark}{{" in base else base.rstrip()


def breakable(formula: str) -> str:
    """TeX breaks after operators and relations. This lets it break after commas and words too, and, as a
    last resort, between factors."""
    formula = re.sub(r"(, |\\text\{ \w+ \} )", lambda found: found[0] + "\\allowbreak\n", formula)
    return re.sub(r"(?<=[)}]) +(?=\(|\\(?:left|bigl|frac|langle|\|))", lambda _: "\\penalty2000\n", formula)
