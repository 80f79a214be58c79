"""Evidence as a fragment of a LaTeX document that loads amsmath and amssymb."""

from collections.abc import Iterable

from drverify.evidence import Block, Code, Formula, Table, Text
from drverify.report.notation import LaTeX, latex_text
from drverify.report.typesetting import typeset


def section(heading: str, blocks: Iterable[Block]) -> str:
    parts = [rf"\subsection*{{{latex_text(' '.join(heading.split()))}}}", *filter(None, map(_block, blocks))]
    return "\n\n".join(parts) + "\n"


def mathematics(source: str) -> str:
    return (typeset(source, LaTeX()) or rf"\text{{{latex_text(' '.join(source.split()))}}}").strip()


def _block(block: Block) -> str:
    match block:
        case Text(text):
            return latex_text(text)
        case Code(text):
            return "\\\\\n".join(rf"\texttt{{{latex_text(line)}}}" for line in text.split("\n"))
        case Formula(source, label):
            return (f"{latex_text(label)}:\n" if label else "") + rf"\[ {mathematics(source)} \]"
        case Table():
            return _table(block)
    return ""


def _table(table: Table) -> str:
    def line(row: Iterable[str | Formula]) -> str:
        cells = (f"${mathematics(c.source)}$" if isinstance(c, Formula) else latex_text(c) for c in row)
        # After \\, a bracket or a star would be read as an option.
        return " & ".join(f"{{{cell}}}" if cell.startswith(("[", "*")) else cell for cell in cells) + r" \\"

    columns = max(map(len, [table.header, *table.rows]))
    lines = [latex_text(table.title), "", rf"\begin{{tabular}}{{{'l' * columns}}}", line(table.header)]
    return "\n".join([*lines, r"\hline", *map(line, table.rows), r"\end{tabular}"]).lstrip()
