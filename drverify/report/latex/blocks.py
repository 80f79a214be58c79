"""Evidence as a fragment of a LaTeX document that loads amsmath and amssymb."""

import re
from collections.abc import Iterable, Sequence

from drverify.evidence import Block, Code, Formula, Table, Text
from drverify.report.latex.notation import LINE, LaTeX, breakable, width
from drverify.report.latex.text import latex_text
from drverify.report.typesetting import condition_in, parsed, typeset

Cell = str | Formula
_GAP = 2.5
"""The space between two columns, in digits."""
_NARROWEST = 20
"""Formulas cannot be read in a column that is squeezed further."""
_MOST_ROWS = 8
"""The longest table that is kept on one page."""


def section(heading: str, blocks: Iterable[Block]) -> str:
    return "\n\n".join([rf"\subsection*{{{latex_text(heading)}}}", *paragraphs(blocks)]) + "\n"


def paragraphs(blocks: Iterable[Block]) -> list[str]:
    """All but the pictures."""
    return list(filter(None, map(_block, blocks)))


def mathematics(source: str) -> str:
    return (typeset(source, LaTeX()) or rf"\text{{{latex_text(source)}}}").strip()


def inline(source: str, widest: float = 0.7 * LINE) -> str:
    """`source` as mathematics within a paragraph, or as text if it is not an expression."""
    formula = typeset(source, LaTeX(widest, 0.6 * widest))
    return latex_text(source) if formula is None else f"${breakable(formula.strip())}$"


def displayed(source: str) -> str:
    if parsed(source) and width(formula := mathematics(source)) <= 0.9 * LINE:
        return rf"\[ {formula} \]"
    body = inline(source).replace("$", "$\\displaystyle ", 1) if parsed(source) else latex_text(source)
    style = r"\raggedright\leftskip=1em \lineskip=4pt \lineskiplimit=4pt"
    return f"\\par\\nopagebreak\\smallskip{{{style}\n{body}\\par}}\\smallskip"


def _ragged(text: str) -> str:
    """A justified line cannot stretch where it has only numbers or formulas."""
    return text if len(text) < 0.8 * LINE else f"{{\\raggedright {text}\\par}}"


def _block(block: Block) -> str:
    match block:
        case Text(text):
            return _ragged(latex_text(text))
        case Code(text):
            lines = "\\par\n".join(rf"\texttt{{{latex_text(line)}}}" for line in text.split("\n"))
            return f"\\begin{{flushleft}}\n{lines}\n\\end{{flushleft}}"
        case Formula(source, label) if condition := condition_in(label):
            return _ragged(f"Where {inline(condition)}:") + f"\n{displayed(source)}"
        case Formula(source, label) if re.fullmatch(r"Case \d+", label):
            return _ragged(rf"\medskip\noindent\textbf{{{label}:}} {inline(source)}.\nopagebreak")
        case Formula(source, label):
            return (f"{latex_text(label)}:\n" if label else "") + displayed(source)
        case Table():
            title = f"{latex_text(block.title)}\\par\\nopagebreak\n" if block.title else ""
            return f"\\begin{{flushleft}}\n{title}\\smallskip\n{_table(block)}\n\\end{{flushleft}}"
    return ""


def _natural(cell: Cell) -> float:
    formula = typeset(cell.source, LaTeX()) if isinstance(cell, Formula) else None
    return width(formula) if formula else 1.1 * len(cell.source if isinstance(cell, Formula) else cell)


def _cell(cell: Cell, room: float = LINE) -> str:
    text = inline(cell.source, 0.85 * room) if isinstance(cell, Formula) else latex_text(cell)
    # After \\, a bracket or a star would be read as an option.
    return f"{{{text}}}" if text.startswith(("[", "*")) else text


def _table(table: Table) -> str:
    """A tabular neither wraps nor breaks across pages, so only a small table is one."""
    count = max(map(len, [table.header, *table.rows]))
    header, *rows = [[*row, *[""] * (count - len(row))] for row in (table.header, *table.rows)]
    natural = [max(map(_natural, column)) for column in zip(header, *rows, strict=True)]
    room, heading = 0.92 * LINE - _GAP * count, [header] if any(header) else []
    if not natural:
        return ""
    if sum(natural) <= room and len(rows) <= _MOST_ROWS:
        lines = [" & ".join(map(_cell, row)) + r" \\" for row in (*heading, *rows)]
        lines.insert(len(heading), r"\hline")
        return "\n".join(
            [rf"{{\def\arraystretch{{1.25}}\begin{{tabular}}{{{'l' * count}}}", *lines, r"\end{tabular}}"]
        )
    widths = _shared(natural, room)
    if any(given < min(wanted, _NARROWEST) for given, wanted in zip(widths, natural, strict=True)) or any(
        wanted > 12 * given for given, wanted in zip(widths, natural, strict=True)
    ):
        return "\n\\medskip\n".join(_record(header, row) for row in rows)
    rule = r"\par\nopagebreak\smallskip\hrule\smallskip"
    return "\n".join(
        [
            *(_row(row, widths) + rule for row in heading),
            *(_row(row, widths) + r"\par\smallskip" for row in rows),
        ]
    )


def _shared(natural: Sequence[float], room: float) -> list[float]:
    """Narrow columns get what they need, and the others equal shares of the rest. Spare room is spread."""
    widths = list(natural)
    for done, column in enumerate(sorted(range(len(natural)), key=natural.__getitem__)):
        widths[column] = min(natural[column], room / (len(natural) - done))
        room -= widths[column]
    return [each + room / len(widths) for each in widths]


def _row(row: Sequence[Cell], widths: Sequence[float]) -> str:
    whole = sum(widths) + _GAP * (len(widths) - 1)
    style = r"\raggedright\lineskip=2pt\strut"
    boxes = (
        rf"\parbox[t]{{{room / whole:.3f}\linewidth}}{{{style} {_cell(cell, room)}\strut}}"
        for cell, room in zip(row, widths, strict=True)
    )
    return "\\hbox to\\linewidth{" + "\\hss\n".join(boxes) + "}"


def _record(header: Sequence[Cell], row: Sequence[Cell]) -> str:
    """A row too wide for columns, with a paragraph for each cell."""
    labels = (rf"\textit{{{_cell(label)}:}} " if label else "" for label in header)
    return "\n".join(
        rf"\hangindent=1em {label}{_cell(cell, 0.8 * LINE)}\par"
        for label, cell in zip(labels, row, strict=True)
        if cell
    )
