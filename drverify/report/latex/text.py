"""Any text as ASCII for pdflatex, with no command of its own left in it."""

import re
import unicodedata

from drverify.report.notation import THIN, TIMES
from drverify.text import printable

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
_NAMED_SIGNS = """
≈approx ≡equiv ≃simeq ∼sim ≪ll ≫gg ±pm ×times ÷div ∪cup ⊂subset ⊆subseteq ⊃supset ⊇supseteq ⊥perp
∅emptyset ∖setminus ∘circ ⊕oplus ⊗otimes ↦mapsto ←leftarrow ↔leftrightarrow ⇐Leftarrow
⇔Leftrightarrow ⇀rightharpoonup ↑uparrow ↓downarrow ∀forall ∃exists ∂partial ∇nabla ∧wedge ∨vee ∫int
∏prod √surd ⋅cdot •bullet ⋯cdots
"""
_COMMANDS |= {entry[0]: "\\" + entry[1:] for entry in _NAMED_SIGNS.split()}
_COMMANDS |= {sign: rf"\mathbb{{{letter}}}" for sign, letter in zip("ℤℚℂ", "ZQC", strict=True)}
_COMMANDS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": "{`}",
    '"': r"\texttt{\char34}",
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **dict(zip("‘’“”–—…", ["{`}", "'", "{``}", "''", "--", "---", r"\dots{}"], strict=True)),
    **{sign: rf"\{name}{{}}" for sign, name in zip("øØłŁı§", ["o", "O", "l", "L", "i", "S"], strict=True)},
    **{sign: rf"\{name}{{}}" for sign, name in zip("ßæÆœŒ", ["ss", "ae", "AE", "oe", "OE"], strict=True)},
    "ᵀ": r"$^\top$",
    "⁄": "/",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LONGEST_WORD = 24


def latex_text(text: str) -> str:
    """`text` on one line, for use outside mathematics. A long word may break anywhere."""
    words = []
    for word in unicodedata.normalize("NFC", printable(text)).split():
        pieces = [word] if len(word) <= _LONGEST_WORD else re.findall(".{1,8}", word)
        words.append(r"\allowbreak{}".join("".join(map(_spelt, piece)) for piece in pieces))
    # TeX reads a line whole, into a buffer of limited size.
    return "".join(("\n" if k % 40 == 0 else " ") + word for k, word in enumerate(words))[1:]


def _spelt(sign: str) -> str:
    """A character that pdflatex's own fonts lack is given by its number, so that nothing is lost."""
    if sign in _ESCAPES or sign.isascii():
        return _ESCAPES.get(sign, sign)
    if (known := command(sign)) is not None:
        return f"${known.rstrip()}$" if known else ""
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    if (plain := unicodedata.normalize("NFKC", sign)) != sign:
        shape = unicodedata.decomposition(sign).partition(" ")[0]
        inner = "".join(map(_spelt, plain))
        return {"<super>": rf"\textsuperscript{{{inner}}}", "<sub>": rf"\textsubscript{{{inner}}}"}.get(
            shape, inner
        )
    return f"{{[U+{ord(sign):04X}]}}"


def command(sign: str) -> str | None:
    """A character in mathematics, or None if it has no place there."""
    found = _COMMANDS.get(sign, sign)
    if found == sign and sign in "αβγδζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ":
        name = unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
        found = "\\" + (name if sign.islower() else name.title())
    if not found.isascii():
        return None
    return f"{found} " if found.startswith("\\") and found[-1].isalpha() else found
