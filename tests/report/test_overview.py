import pytest
from support.outcomes import result

from drverify.casebook.entries import Casebook
from drverify.report.overview import label, papers


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Theorem 5(ii)", "Theorem 5"),
        ("Theorem 5, second part", "Theorem 5"),
        ("Lemma 2.13 (i)", "Lemma 2.13"),
        ("Proposition 10.", "Proposition 10"),
        ("Section IV-B, the rate", "Section IV-B"),
        ("Section VII", "Section VII"),
        ("Lemma A.1(b)", "Lemma A.1"),
        ("Main theorem, part two", "Main theorem"),
        ("(61)", "(61)"),
    ],
)
def test_the_label_that_a_source_starts_with(source, expected):
    assert label(source) == expected


@pytest.mark.parametrize(
    ("parts", "whole"),
    [
        ("proved proved", "proved"),
        ("proved tested", "tested"),
        ("proved unknown", "tested"),
        ("proved refuted", "refuted"),
        ("unknown unknown", "unknown"),
    ],
)
def test_a_result_is_proved_only_if_every_part_is(parts, whole):
    (paper,) = papers([result(str(n), part, source=f"Lemma 1({n})") for n, part in enumerate(parts.split())])
    assert [(statement.label, statement.verdict) for statement in paper.statements] == [("Lemma 1", whole)]


def test_a_sharpening_does_not_count_against_its_result():
    cases = [result("a", source="Lemma 1"), result("b", "refuted", source="Lemma 1", sharpens="2")]
    (paper,) = papers(cases)
    assert (paper.count("proved"), paper.count("refuted"), paper.sharpenings) == (1, 0, [])


def test_only_what_was_refuted_is_called_false():
    wrong, right = result("wrong", "refuted"), result("right", corrects="wrong")
    assert papers([wrong, right])[0].corrections == [(wrong, right)]
    assert papers([result("wrong", "unknown"), right])[0].corrections == []


def test_a_folder_is_one_paper_unless_it_cites_several():
    def named(*books):
        found = papers(
            [result("a", source="Lemma 1", book=Casebook("b", path, paper=p)) for path, p in books]
        )
        return [paper.name for paper in found]

    assert named(("x/a", "First"), ("x/b", ""), ("y/a", ""), ("y/b", "")) == ["First", "y"]
    assert named(("x/a", "First"), ("x/b", "Second")) == ["First", "Second"]


def test_a_remark_on_a_result_is_not_counted():
    (paper,) = papers(
        [result("a", source="Lemma 1"), result("b", "refuted", source="On Lemma 1: its converse")]
    )
    assert [(statement.label, statement.verdict) for statement in paper.statements] == [("Lemma 1", "proved")]


@pytest.mark.parametrize(
    ("cases", "standing"),
    [
        (["whole proved", "instance tested", "whole tested", "part unknown"], "proved"),
        (["part proved", "part proved"], "in part"),
        (["whole tested", "part proved", "instance proved"], "in part"),
        (["whole tested", "instance proved"], "on instances"),
        (["whole unknown", "instance tested"], "tested"),
        (["whole unknown"], "unknown"),
        (["whole proved", "instance refuted"], "refuted"),
        (["whole proved (i)"], "in part"),
        (["whole proved (i)", "whole proved (ii)", "instance tested (ii)"], "proved"),
        (["whole proved (i)", "whole proved (ii)", "whole tested (iii)"], "in part"),
        (["whole proved (i)", "whole proved (ii)", "instance proved (iii)"], "in part"),
        (["whole proved ,first", "whole tested ,second"], "in part"),
    ],
)
def test_only_a_whole_case_proves_a_result(cases, standing):
    rows = [[*case.split(), ""] for case in cases]
    found = [result(str(n), row[1], scope=row[0], source=f"Lemma 1{row[2]}") for n, row in enumerate(rows)]
    (paper,) = papers(found)
    assert paper.to_json()["results"] == {"Lemma 1": standing}
    assert sum(paper.counts().values()) == paper.counts()[standing] == 1


@pytest.mark.parametrize(("scope", "count"), [("whole", 1), ("", 3)])
def test_a_formula_is_no_result_where_scopes_are_given(scope, count):
    sources = ["(60), the remark", "Eq. 3", "Lemma 1, (60)"]
    (paper,) = papers([result(source, source=source, scope=scope) for source in sources])
    assert len(paper.statements) == count


def test_a_typo_is_told_from_a_false_theorem():
    cases = [
        result("slip", "refuted", source="Lemma 1"),
        result("meant", source="Lemma 1", corrects="slip", typo=True),
        result("false", "refuted", source="Lemma 2"),
        result("weaker", source="Lemma 2", corrects="false"),
        result("slip-too", "refuted", source="Lemma 2"),
        result("meant-too", source="Lemma 2", corrects="slip-too", typo=True),
    ]
    (paper,) = papers(cases)
    assert [wrong.id for wrong, _ in paper.listed_corrections(typos=False)] == ["false"]
    assert (paper.count("refuted"), paper.to_json()["typos"]) == (2, ["Lemma 1"])
