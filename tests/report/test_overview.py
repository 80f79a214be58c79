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
