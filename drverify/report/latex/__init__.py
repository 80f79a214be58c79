"""Reports for pdflatex. `blocks.section` gives a fragment, and `document.write_latex` a whole report.

The output is ASCII, and needs no package but amsmath and amssymb. Lowest first: `text` (escaping), `notation`
(formulas that break across lines), `blocks`, `document`.
"""

from drverify.report.latex.blocks import mathematics, section

__all__ = ["mathematics", "section"]
