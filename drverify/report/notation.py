"""The few shapes of mathematics that a notation must have, and their MathML."""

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
    def barred(self, letter: str) -> str: ...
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
        if symbols <= 8:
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

    def barred(self, letter: str) -> str:
        # The style sheet draws the bar, as an accent is lost in some fonts.
        return f'<mrow class="barred">{letter}</mrow>'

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
