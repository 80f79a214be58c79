"""The report of a check as one LaTeX document, whose cases can be pasted into another."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from drverify.casebook.entries import Definition, Entry
from drverify.casebook.results import Result
from drverify.evidence import Counterexample, Heatmap, Plot
from drverify.report.about import version
from drverify.report.definitions import borrowed, written
from drverify.report.latex.blocks import displayed, inline, paragraphs
from drverify.report.latex.text import latex_text
from drverify.report.overview import Paper, counting_rule, papers
from drverify.report.record import Record
from drverify.report.saving import write_signed
from drverify.text import counted

REPORT = "report.tex"
_SIGNATURE = "% Written by drverify"
_PREAMBLE = r"""% Each case stands on its own, and needs no package but amsmath and amssymb.
\documentclass[a4paper]{article}
\usepackage{amsmath,amssymb}
\addtolength{\textwidth}{3cm}\addtolength{\oddsidemargin}{-1.5cm}
\addtolength{\textheight}{3cm}\addtolength{\topmargin}{-1.5cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}
\raggedright
\begin{document}"""


def write_latex(folder: Path, record: Record) -> Path:
    write_signed(folder / REPORT, "\n\n".join(_document(record)) + "\n", _SIGNATURE)
    return folder / REPORT


def _document(record: Record) -> Iterator[str]:
    yield f"{_SIGNATURE} {version()}.\n{_PREAMBLE}"
    yield _heading("section", "Claims and verdicts")
    counts = ", ".join(f"{count} {verdict}" for verdict, count in record.counts().items())
    yield f"{counted(len(record.results), 'case')}, checked with seed {record.seed}: {counts}."
    if record.unfinished:
        yield f"The run was interrupted, and left {counted(record.unfinished, 'more case')} unfinished."
    yield "A tested claim held in high precision on generated examples, which is not a proof."
    yield from _overview(papers(record.results))
    yield _heading("subsection", "Notation")
    yield (
        f"The operator is {inline('T(w) == w + 2*alpha*(y - x)')}, where {inline('x == prox(f, w)')} and "
        f"{inline('y == prox(g, 2*x - w)')}. A prox has the step {inline('gamma')} unless its subscript "
        f"shows another. Unless a case defines them, {inline('gamma == 1')} and {inline('alpha == 1/2')}. "
        f"A set stands for its indicator function, and a class such as {inline('convex()')} for any of its "
        "members. Indices count from 0, and every number is exact."
    )
    for book, results in groupby(record.results, lambda result: result.entry.casebook):
        yield _heading("section", book.title or book.name)
        yield from map(latex_text, filter(None, (book.paper, book.note)))
        for result in results:
            yield from _case(result)
    yield r"\end{document}"


def _heading(level: str, text: str) -> str:
    return rf"\{level}*{{{latex_text(text)}}}"


def _labelled(label: str, body: str) -> str:
    return rf"\noindent\textbf{{{latex_text(label)}}} {body}"


def _overview(found: Sequence[Paper]) -> Iterator[str]:
    if any(paper.statements for paper in found):
        yield _heading("subsection", "Results, paper by paper")
        yield counting_rule(found)
    for paper in (paper for paper in found if paper.statements):
        yield _heading("subsubsection", f"{paper.name}: {counted(len(paper.statements), 'result')}")
        for standing, count in paper.counts().items():
            labels = ", ".join(each.label for each in paper.statements if each.verdict == standing)
            yield from [_labelled(f"{count} {standing}:", latex_text(labels) + ".")] if count else []
    if any(paper.corrections for paper in found):
        yield _heading("subsection", "Corrections")
        yield "Each is about the text that was checked. A slip may be a transcription's or a preprint's."
    for paper in (paper for paper in found if paper.corrections):
        yield _heading("subsubsection", paper.name)
        for wrong, right in (*paper.listed_corrections(typos=False), *paper.listed_corrections(typos=True)):
            fault = "has a typo in this text" if right.entry.typo else "is false as it stands in this text"
            words = f"{fault}: see {wrong.id}. Its correction, {right.id}, is {right.verdict}."
            yield _labelled(wrong.source or wrong.id, latex_text(f"{words} {right.entry.title}"))


def _case(result: Result) -> Iterator[str]:
    entry = result.entry
    yield _heading("subsection", ": ".join(filter(None, (entry.source, entry.title))) or entry.id)
    facts = {"Case": entry.id, "Scope:": entry.scope, "Corrects": entry.corrects, "Sharpens": entry.sharpens}
    yield " ".join(f"{label} {latex_text(text)}." for label, text in facts.items() if text)
    if entry.note and entry.note.strip() != result.reason:
        yield latex_text(entry.note)
    yield from _statement(entry)
    surprise = "" if result.as_expected else f" The casebook expects {result.expected}."
    yield _labelled(f"{result.verdict.title()}:", latex_text(f"{result.reason.rstrip('.')}.{surprise}"))
    if result.tight:
        yield _labelled("Tight value:", inline(result.tight))
    if result.counterexample:
        yield from _counterexample(result.counterexample)
    yield from paragraphs(result.evidence)
    if pictures := sum(isinstance(block, Plot | Heatmap) for block in result.evidence):
        yield rf"\textit{{The HTML report adds {counted(pictures, 'plot')}.}}"


def _statement(entry: Entry) -> Iterator[str]:
    kinds = {"real": entry.parameters, "vectors": entry.vectors, "whole numbers": entry.integers}
    if bound := [f"{kind} {', '.join(map(_declared, names))}" for kind, names in kinds.items() if names]:
        yield _labelled("For all", " and ".join(bound) + ".")
    if definitions := {**borrowed(entry), **entry.let}:
        yield _labelled("Let", _equations(definitions))
    for label, sources in (("Sequences", entry.sequences), ("Assume", entry.assume)):
        yield from [_labelled(label, _listed(map(inline, sources)))] if sources else []
    for label, sources in (("Lemmas", entry.lemmas), ("Claim", entry.claim)):
        yield from [_labelled(label, "\n".join(map(displayed, sources)))] if sources else []


def _declared(declaration: str) -> str:
    name, _, length = declaration.partition("[")
    note = "(a sequence)" if length == "]" else f"(of length {length.rstrip(']')})" if length else ""
    return f"{inline(name)} {latex_text(note)}".rstrip()


def _listed(parts: Iterable[str]) -> str:
    return ";\\quad\n".join(parts) + "."


def _equations(values: Mapping[str, Definition]) -> str:
    return _listed(f"{inline(name)} $=$ {inline(written(value))}" for name, value in values.items())


def _counterexample(witness: Counterexample) -> Iterator[str]:
    yield _labelled("Counterexample.", f"At {_equations(witness.values)}" if witness.values else "")
    yield f"This fails:\n{displayed(witness.statement)}"
    for side, value in (("left", witness.left), ("right", witness.right)):
        yield from [f"The {side} side is {inline(value)}."] if value is not None else []
