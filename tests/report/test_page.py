import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from support.outcomes import result

from drverify.casebook.entries import Casebook
from drverify.evidence import Code, Counterexample, Formula, Plot, Series, Table, Text
from drverify.report.gallery import Gallery
from drverify.report.page import write_page, write_report
from drverify.report.record import Record
from drverify.report.terminal import Listing, print_blocks

HOSTILE = '"><script>alert(1)</script>{{ 7*7 }}[red]\x1b[2J'
SHOWN = HOSTILE.replace("\x1b", "\\x1b")
BLOCKS = [
    Text(HOSTILE),
    Code(HOSTILE),
    Formula(HOSTILE, HOSTILE),
    Table(HOSTILE, [HOSTILE], [[HOSTILE], [Formula(HOSTILE)]]),
    Plot(HOSTILE, HOSTILE, HOSTILE, [Series(HOSTILE, [0, 1], [0, 1], "orbit")]),
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def report(folder, *results):
    gallery = Gallery()
    list(gallery.draw(block for case in results for block in case.evidence))
    return write_report(folder, Record(results, seed=0), [[]] * len(results), gallery)


def hostile_results():
    book = Casebook(HOSTILE, HOSTILE, HOSTILE, HOSTILE, HOSTILE, {HOSTILE: HOSTILE})
    texts = dict.fromkeys(("source", "title", "note", "reason", "tight"), HOSTILE)
    lists = dict.fromkeys(("parameters", "vectors", "assume", "claim"), (HOSTILE,))
    witness = Counterexample({HOSTILE: HOSTILE}, HOSTILE, HOSTILE, HOSTILE)
    keys = {"book": book, "let": {HOSTILE: HOSTILE}, **texts, **lists}
    return [
        result(HOSTILE, "refuted", expect="proved", counterexample=witness, evidence=BLOCKS, **keys),
        result("right", corrects=HOSTILE, sharpens=HOSTILE, **keys),
    ]


def test_users_text_stays_text_in_a_self_contained_page(tmp_path):
    for path in (report(tmp_path / "check", *hostile_results()), write_page(tmp_path, HOSTILE, BLOCKS)):
        page = Page(path)
        assert "svg" in page.tags
        assert page.tags.isdisjoint({"script", "link", "img", "iframe"})
        assert SHOWN in page.text
        assert "\x1b" not in path.read_text(encoding="utf-8")
        assert {link.removeprefix("#") for link in page.values("href")} <= set(page.values("id"))
        assert len(set(page.values("id"))) == len(page.values("id"))


def test_users_text_stays_text_in_the_terminal(capsys):
    results = hostile_results()
    listing = Listing([case.entry for case in results], quiet=False)
    listing.add(1, results[1])
    listing.add(0, results[0])
    print_blocks(BLOCKS)
    printed = capsys.readouterr().out
    assert "\x1b" not in printed
    assert printed.index(f"left side:  {SHOWN}") < printed.index("proved   right")


def test_the_first_page_has_counts_then_corrections_then_constants_then_the_index(tmp_path):
    path = report(
        tmp_path,
        result("wrong", "refuted", source="Lemma 1(i)", claim=("1 < 0",)),
        result("right", source="Lemma 1(i)", corrects="wrong", claim=("0 < 1",)),
        result("loose", source="Theorem 2", claim=("error_bound <= 8",)),
        result("tight", source="Theorem 2", sharpens="H = 8", claim=("error_bound == sqrt(5)",)),
    )
    phrases = [
        "A. Paper 2 results: 1 proved, 1 refuted, 0 tested, 0 unknown",
        "Lemma 1(i) is false as it stands in this text",
        "H = 8",
        "Index of verdicts",
    ]
    assert re.search(".*".join(map(re.escape, phrases)), " ".join(Page(path).text.split()))


def test_a_case_shows_the_shared_definitions_that_it_depends_on(tmp_path):
    book = Casebook("book", "book.toml", let={"size": 701, "f": "l1(size)", "g": "l1(702)", "idle": 703})
    case = result("a", book=book, let={"g": "l2(704)"}, claim=("contraction <= 1",))
    article = report(tmp_path, case).read_text(encoding="utf-8").partition("<article")[2]
    assert re.findall(r"<mn>(70\d)</mn>", article) == ["701", "704"]


def test_somebody_else_s_index_is_kept_aside(tmp_path):
    (tmp_path / "index.html").write_text("my home page")
    for _ in range(2):
        write_page(tmp_path, "Audit", [])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["index.html", "index.html.1.bak"]
    assert (tmp_path / "index.html.1.bak").read_text() == "my home page"


BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
# The report allows no script, so one in a page around it does the measuring.
PROBE = """<iframe src="index.html" width=1200></iframe><iframe src="index.html" width=340></iframe><script>
onload = () => document.title = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => {
  const box = selector => page.querySelector(selector).getBoundingClientRect();
  const claim = page.querySelector(".claim .maths"), root = page.documentElement;
  return [
    root.scrollWidth <= root.clientWidth ? "fits" : "overflows",
    claim.scrollWidth <= claim.clientWidth ? "wraps" : "scrolls",
    box("mfrac > :first-child").bottom <= box("mfrac > :last-child").top ? "typeset" : "flat",
    box("svg").height > 100 ? "drawn" : "blank",
  ].join(" ");
}).join(", ");
</script>"""


@pytest.mark.skipif(CHROMIUM is None, reason=f"none of {', '.join(BROWSERS)} is installed")
def test_chromium_lays_the_report_out_at_desktop_and_phone_widths(tmp_path):
    claim = "norm(T(w) - z)^2 <= norm(w - z)^2 - (1 - alpha)/alpha*norm(w - T(w))^2 + 2*dot(w - z, T(w) - z)"
    wide = Table("Wide", ["column"] * 30, [["cell"] * 30])
    report(tmp_path, result("a" * 150, source="Lemma 1", claim=(claim,), evidence=[wide, *BLOCKS]))
    (tmp_path / "probe.html").write_text(PROBE)
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    done = subprocess.run(
        [*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=200
    )
    assert "<title>fits wraps typeset drawn, fits wraps typeset drawn</title>" in done.stdout, done.stderr
