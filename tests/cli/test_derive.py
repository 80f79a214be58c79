from support.commands import casebook, drverify

# Lines at the angle θ with cos θ = 3/5, which is then the rate.
LINES = 'id = "lines"\nlet.f = "span([1, 0])"\nlet.g = "span([3, 4])"'
# One step contracts by 1/2 + δ/2, with δ = (1 - 1/3)/(1 + 1/3).
CLASS = 'id = "class"\nlet.f = "convex(strong=1/3, smooth=1)"\nlet.g = "convex()"'


def test_closed_forms_and_tight_constants_as_text(tmp_path):
    book = casebook(tmp_path / "book.toml", LINES, CLASS, 'id = "bare"\nclaim = "1 < 2"')
    done = drverify("derive", book, "--jobs", 1)
    assert done.returncode == 0, done.stdout
    lines, _, rest = done.stdout.partition("book/class")
    assert "3/5" in lines
    assert "3/4" in rest
    assert "book/bare" in rest


def test_latex(tmp_path):
    done = drverify("derive", casebook(tmp_path / "book.toml", LINES, CLASS), "--latex", "--only", "lines")
    assert r"\frac{3}{5}" in done.stdout
    assert "book/class" not in done.stdout
