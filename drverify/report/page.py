"""One self-contained HTML page, with no script in it and nothing from the network."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from drverify.evidence import Block, Heatmap, Plot
from drverify.report import definitions
from drverify.report.about import version
from drverify.report.gallery import Gallery
from drverify.report.notation import MathML
from drverify.report.overview import counting_rule, papers
from drverify.report.palette import colour
from drverify.report.record import Record
from drverify.report.saving import write_signed
from drverify.report.typesetting import condition_in, typeset
from drverify.text import counted, printable

INDEX = "index.html"
_SIGNATURE = '<meta name="generator" content="drverify'
_LINE_TOKENS = 9
"""About how many symbols go into one piece of a formula, between the places where a line may break."""


def write_page(folder: str | Path, title: str, blocks: Iterable[Block]) -> Path:
    """Write `index.html` with the evidence of an audit or an analysis."""
    blocks, gallery = list(blocks), Gallery()
    for _ in gallery.draw(blocks):
        pass
    return _write(Path(folder), "evidence.html", title=title, blocks=blocks, gallery=gallery)


def write_report(
    folder: Path, record: Record, certificates: Sequence[Sequence[str]], gallery: Gallery
) -> Path:
    """Write `index.html` for a check. `certificates` has the files of each result."""
    books = [(book, list(cases)) for book, cases in groupby(record.results, lambda r: r.entry.casebook)]
    return _write(
        folder,
        "report.html",
        title=books[0][0].title or books[0][0].name if len(books) == 1 else "Claims and verdicts",
        record=record,
        books=books,
        papers=papers(record.results),
        anchors={result.entry: f"case-{n}" for n, result in enumerate(record.results, start=1)},
        certificates={
            result.entry: files for result, files in zip(record.results, certificates, strict=True)
        },
        gallery=gallery,
    )


@lru_cache(maxsize=4096)
def mathml(source: str) -> Markup:
    """`source` typeset, or as text if it is not an expression."""
    markup = typeset(source, MathML())
    if markup is None:
        return Markup('<code class="source">{}</code>').format(printable(source))
    lines = [""]
    for piece in markup.split(MathML.BREAK):
        if lines[-1] and (lines[-1] + piece).count("</m") > _LINE_TOKENS:
            lines.append("")
        lines[-1] += piece
    return Markup("<wbr>".join(f"<math>{line}</math>" for line in lines))


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


def _write(folder: Path, template: str, **context: object) -> Path:
    write_signed(folder / INDEX, render(template, **context), _SIGNATURE)
    return folder / INDEX


def _runs(blocks: Iterable[Block]) -> list[tuple[bool, list[Block]]]:
    """Neighbouring pictures stand side by side."""
    return [(flag, list(run)) for flag, run in groupby(blocks, lambda b: isinstance(b, Plot | Heatmap))]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("drverify.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(math=mathml, written=definitions.written, counted=counted, runs=_runs)
    environment.filters.update(condition=condition_in, kind=lambda block: type(block).__name__)
    environment.globals.update(version=version(), colour=colour, borrowed=definitions.borrowed)
    environment.tests.update(step=re.compile(r"\(\d+\) ").match)
    environment.globals.update(counting_rule=counting_rule)
    return environment
