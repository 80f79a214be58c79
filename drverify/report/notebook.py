"""A piece of the report as the output of a notebook's cell."""

import re
from dataclasses import replace

from drverify.casebook.results import Result
from drverify.display import Displayed
from drverify.report.gallery import Gallery
from drverify.report.page import render


def html(subject: Displayed) -> str:
    blocks, gallery = subject.blocks(), Gallery()
    for _ in gallery.draw(blocks):
        pass
    result = None
    if isinstance(subject, Result):  # Only a casebook expects anything.
        result = replace(subject, evidence=blocks, as_expected=subject.as_expected or not subject.casebook)
    return render("notebook.html", result=result, blocks=blocks, gallery=gallery, style=_nested_style())


def _nested_style() -> str:
    """The report's rules for the screen, to stand inside one rule so that they touch nothing else."""
    rules = re.sub(r"(?ms)^@(page [^\n]*|media print.*?^\})", "", render("style.css"))
    return re.sub(r"(?m)^(\s*)(:root|body) \{", r"\1& {", rules)
