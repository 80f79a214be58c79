import re
import shutil
import subprocess

import pytest
from support.commands import casebook, drverify
from support.outcomes import result

from drverify.casebook.entries import Casebook
from drverify.evidence import Code, Counterexample, Formula, Table, Text
from drverify.report.latex import section
from drverify.report.latex.document import write_latex
from drverify.report.latex.text import latex_text
from drverify.report.record import Record

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
AWKWARD = (
    '[*] 50% $x_1^2$ \\input{missing} \\end{document} ^^5c # & ~ " !` \x1b\n\nPeña Díaz ≈ ½ x⁻¹ ᾶ ϑ 中 😀'
)


def compiled(path):
    """The number of pages. Nothing may run off one by more than the width of a letter or two."""
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    assert path.read_bytes().isascii()
    assert all(float(excess) < 12 for excess in re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", done.stdout))
    return int(re.search(r"\((\d+) pages?", done.stdout.replace("\n", ""))[1])


def article(folder, fragment):
    head = "\\documentclass{article}\n\\usepackage{amsmath,amssymb}\n\\begin{document}\n"
    (path := folder / "paper.tex").write_text(f"{head}{fragment}\n\\end{{document}}\n", encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Peña", r"Pe\~{n}a"), ("≈1", r"$\approx$1"), ("a\n\nb", "a b"), ("中", "{[U+4E2D]}"), ("$&", r"\$\&")],
)
def test_text_stays_text(text, expected):
    assert latex_text(text) == expected


def test_a_condition_is_set_as_mathematics():
    assert r"Where $\gamma \le 1$:" in " ".join(section("", [Formula("x == 1", "where gamma <= 1")]).split())


@needs_pdflatex
def test_any_text_compiles_wherever_a_user_can_put_it(tmp_path):
    book = Casebook(AWKWARD, "book.toml", AWKWARD, AWKWARD, AWKWARD, {"é_1": "1"})
    evidence = [Text(AWKWARD), Code(AWKWARD), Formula(AWKWARD, AWKWARD), Formula("é + ж_1 + ϑ + 中文 > 0")]
    evidence += [Table(AWKWARD, [AWKWARD, "["], [["*", Formula(AWKWARD)], ["[a]"]]), Table("", [], [])]
    texts = dict.fromkeys(("source", "title", "note", "sharpens", "reason"), AWKWARD)
    witness = Counterexample({AWKWARD: AWKWARD}, AWKWARD, AWKWARD, "1")
    results = [
        result(AWKWARD, "refuted", book=book, evidence=evidence, counterexample=witness, **texts),
        result("right", book=book, corrects=AWKWARD, typo=True, claim=(AWKWARD,), vectors=("w[%]",)),
    ]
    assert compiled(write_latex(tmp_path, Record(results, 0))) >= 1


@needs_pdflatex
def test_long_formulas_and_tables_stay_on_the_page(tmp_path):
    long = " + ".join(f"{k}/7*x{k}" for k in range(1, 60))
    matrix = str([list(range(1000, 1030))] * 3)
    formulas = [f"norm({long})^2", f"sqrt({long})/({long})", f"{7**200}/{3**300}", matrix]
    blocks = [Formula(text) for text in formulas] + [Text("x" * 400)]
    blocks += [Table("Tall", ["k", "k + 1"], [[str(k), Formula(f"{k}/2")] for k in range(200)])]
    blocks += [Table("Wide", ["a", "b"], [[Formula(text)] * 2 for text in formulas])]
    blocks += [Table("Many", ["column"] * 20, [[Formula("alpha + beta")] * 20])]
    assert compiled(article(tmp_path, section("Long", blocks))) > 4


@needs_pdflatex
def test_the_closed_forms_of_a_ball_and_of_a_lasso_compile(tmp_path):
    ball = 'id = "ball"\nlet.f = "ball([0, 0], 2)"\nlet.g = "affine([[0, 1]], [1])"\nlet.start = [3, 4]'
    lasso = (
        'id = "lasso"\nlet.f = "quadratic([[2, 1], [1, 3]], [-3, 1])"\nlet.g = "l1(2)"\nlet.start = [3, 4]'
    )
    done = drverify("derive", casebook(tmp_path / "book.toml", ball, lasso), "--latex", "--jobs", "1")
    assert r"\approx" in done.stdout
    assert compiled(article(tmp_path, done.stdout)) >= 1


@needs_pdflatex
def test_a_check_writes_a_report_that_compiles_and_keeps_a_file_that_is_not_its_own(tmp_path):
    case = 'id = "a"\nvectors = ["w", "z"]\nlet.f = "convex()"\nlet.g = "convex()"\n'
    book = casebook(tmp_path / "book.toml", case + 'claim = "norm(T(w) - T(z)) <= norm(w - z)"')
    (tmp_path / "report.tex").write_text("mine")
    assert drverify("check", book, "--out", tmp_path, "--latex", "--jobs", "1").returncode == 0
    assert (tmp_path / "report.tex.1.bak").read_text() == "mine"
    assert "The identity" in (tmp_path / "report.tex").read_text()
    assert compiled(tmp_path / "report.tex") >= 1


def test_latex_needs_a_folder(tmp_path):
    done = drverify("check", casebook(tmp_path / "book.toml", 'id = "a"\nclaim = "1 > 0"'), "--latex")
    assert done.returncode == 2 and "--out" in done.stderr
