"""The same few shapes of mathematics in two notations, MathML and LaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from html import escape
from typing import Protocol


class Notation(Protocol):
    """Each method takes finished pieces and returns one, except that the first five take plain text."""

    def number(self, digits: str) -> str: ...
    def letter(self, letter: str) -> str: ...
    def word(self, word: str) -> str: ...
    def prefix(self, sign: str) -> str: ...
    def infix(self, sign: str) -> str: ...
    def fenced(self, left: str, body: str, right: str) -> str: ...
    def fraction(self, above: str, below: str) -> str: ...
    def root(self, body: str) -> str: ...
    def superscript(self, base: str, script: str) -> str: ...
    def subscript(self, base: str, script: str) -> str: ...
    def matrix(self, rows: Sequence[Sequence[str]]) -> str: ...


TIMES = "\N{INVISIBLE TIMES}"
THIN = "\N{THIN SPACE}"


class MathML:
    """Browsers do not break a formula across lines, so `BREAK` marks where it may be cut into several."""

    BREAK = "\n"
    WIDEST = 32
    """The most symbols under a root or on one side of a bar. More go in parentheses, which can be cut."""

    def number(self, digits: str) -> str:
        return f"<mn>{escape(digits)}</mn>"

    def letter(self, letter: str) -> str:
        return f"<mi>{escape(letter)}</mi>"

    def word(self, word: str) -> str:
        upright = ' mathvariant="normal"' if len(word) == 1 else ""
        return f"<mi{upright}>{escape(word)}</mi>"

    def prefix(self, sign: str) -> str:
        return f'<mo form="prefix" lspace="0" rspace="0">{sign}</mo>'

    def infix(self, sign: str) -> str:
        if sign == TIMES:
            return f"<mo>{TIMES}</mo>"
        if sign == THIN:
            return '<mspace width=".17em"></mspace>'
        if sign == ",":
            return f"<mo>,</mo>{self.BREAK}"
        if sign.isalpha():
            return f'{self.BREAK}<mo lspace=".5em" rspace=".5em">{sign}</mo>'
        return f'{self.BREAK}<mo form="infix">{escape(sign)}</mo>'

    def fenced(self, left: str, body: str, right: str) -> str:
        # A row cannot be cut, and fences stretch only within one: a long body is worth more than tall fences.
        symbols = _symbols(body)
        if ("<mfrac" in body or "<mtable" in body) and symbols <= 16:
            return self._row(f"<mo>{left}</mo>{body}<mo>{right}</mo>")
        if symbols <= 4:
            body = body.replace(self.BREAK, "")
        fence = '<mo stretchy="false" lspace="0" rspace="0">{}</mo>'.format
        return fence(left) + body + fence(right)

    def fraction(self, above: str, below: str) -> str:
        if _symbols(below) > self.WIDEST:
            inverse = self.superscript(self.fenced("(", below, ")"), self.prefix("−") + self.number("1"))
            return self.fenced("(", above, ")") + inverse
        if _symbols(above) > self.WIDEST:
            return self.fraction(self.number("1"), below) + self.fenced("(", above, ")")
        return f"<mfrac>{self._row(above)}{self._row(below)}</mfrac>"

    def root(self, body: str) -> str:
        if _symbols(body) > self.WIDEST:
            return self.superscript(self.fenced("(", body, ")"), self.fraction(*map(self.number, "12")))
        return f"<msqrt>{self._row(body)}</msqrt>"

    def superscript(self, base: str, script: str) -> str:
        return self._scripted("msup", base, script)

    def subscript(self, base: str, script: str) -> str:
        return self._scripted("msub", base, script)

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        cells = ("".join(f"<mtd>{self._row(cell)}</mtd>" for cell in row) for row in rows)
        # The style sheet draws the brackets, which then fit with or without a font for mathematics.
        return f'<mrow class="matrix"><mtable>{"".join(f"<mtr>{row}</mtr>" for row in cells)}</mtable></mrow>'

    def _scripted(self, tag: str, base: str, script: str) -> str:
        # After a fence that does not stretch, the script sits on the fence, and the body can still be cut.
        head, start, fence = base.rpartition('<mo stretchy="false"')
        if start and fence.count("<") == 1:
            return f"{head}<{tag}>{start}{fence}{self._row(script)}</{tag}>"
        return f"<{tag}>{self._row(base)}{self._row(script)}</{tag}>"

    def _row(self, body: str) -> str:
        body = body.replace(self.BREAK, "")
        return body if body.count("<") == 2 else f"<mrow>{body}</mrow>"


def _symbols(mathml: str) -> int:
    return mathml.count("<mi") + mathml.count("<mn")


_COMMANDS = {
    "−": "-",
    "≠": r"\ne",
    "≤": r"\le",
    "≥": r"\ge",
    "∈": r"\in",
    "∉": r"\notin",
    "∩": r"\cap",
    "·": r"\cdot",
    "¬": r"\lnot",
    "⇒": r"\Rightarrow",
    "→": r"\to",
    "ℝ": r"\mathbb{R}",
    "ℕ": r"\mathbb{N}",
    "∑": r"\sum",
    "∞": r"\infty",
    "ℓ": r"\ell",
    "∗": "*",
    "⊤": r"\top",
    "‖": r"\|",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "{": r"\{",
    "}": r"\}",
    "′": r"\prime",
    "ε": r"\varepsilon",
    "ο": "o",
    TIMES: "",
    THIN: r"\,",
}
_TEXT_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "²": "$^2$",
    "√": r"$\surd$",
}


class LaTeX:
    def number(self, digits: str) -> str:
        return digits

    def letter(self, letter: str) -> str:
        return _command(letter)

    def word(self, word: str) -> str:
        return rf"\mathrm{{{latex_text(word)}}}" if word.isascii() else rf"\text{{{latex_text(word)}}}"

    def prefix(self, sign: str) -> str:
        return _command(sign)

    def infix(self, sign: str) -> str:
        if sign.isalpha():
            return rf" \text{{ {sign} }} "
        return {TIMES: " ", THIN: r"\,", ",": ", "}.get(sign) or f" {_command(sign).rstrip()} "

    def fenced(self, left: str, body: str, right: str) -> str:
        if r"\frac" in body or r"\begin" in body:
            return rf"\left{_command(left)}{body}\right{_command(right)}"
        return _command(left) + body + _command(right)

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above.strip()}}}{{{below.strip()}}}"

    def root(self, body: str) -> str:
        return rf"\sqrt{{{body.strip()}}}"

    def superscript(self, base: str, script: str) -> str:
        return f"{self._base(base, '^')}^{{{script.strip()}}}"

    def subscript(self, base: str, script: str) -> str:
        return f"{self._base(base, '_')}_{{{script.strip()}}}"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        # bmatrix stops at ten columns.
        body = r" \\ ".join(" & ".join(f"{{{c}}}" if c.startswith("[") else c for c in row) for row in rows)
        return rf"\left[\begin{{array}}{{{'c' * len(rows[0])}}} {body} \end{{array}}\right]"

    def _base(self, base: str, mark: str) -> str:
        """TeX refuses two scripts of one kind on a base."""
        return f"{{{base}}}" if base.endswith("}") and f"{mark}{{" in base else base.rstrip()


def latex_text(text: str) -> str:
    """`text` for use outside mathematics, with no command left in it."""

    def spell(sign: str) -> str:
        if sign in _TEXT_ESCAPES:
            return _TEXT_ESCAPES[sign]
        command = _command(sign)
        return sign if command == sign else f"${command.rstrip()}$" if command else ""

    return "".join(map(spell, text))


def _command(sign: str) -> str:
    command = _COMMANDS.get(sign, sign)
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, ""))
    if command == sign and greek:
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL" or sign in "ΓΔΘΛΞΠΣΥΦΨΩ":
            command = "\\" + (name if greek[1] == "SMALL" else name.title())
    return f"{command} " if command.startswith("\\") and command[-1].isalpha() else command
