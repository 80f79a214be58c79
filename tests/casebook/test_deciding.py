"""The order in which engines are asked, and what is made of their answers. The engines are stand-ins."""

from types import SimpleNamespace

import pytest

from drverify.casebook import deciding, engines
from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.pool import Outcome
from drverify.casebook.running import Settings, run
from drverify.errors import InputError, InternalError, Undefined, Unsupported
from drverify.evidence import Finding, Text

BOOK = Casebook("book", "book.toml")


class InProcess:
    def run(self, function, arguments, timeout):
        return enumerate(Outcome(function(argument), 0.0) for argument in arguments)


@pytest.fixture
def decide(monkeypatch):
    def decide(answers, *, illustrate=False, expect="tested", claim=("1 < 2",), **keys):
        """`answers` has what each part gives or raises. Asking any other is an internal error."""

        def stand_in(name):
            def answer(*arguments):
                if isinstance(answers[name], Exception):
                    raise answers[name]
                return answers[name]

            return answer

        def engine(name):
            return lambda: SimpleNamespace(decide=stand_in(name))

        monkeypatch.setattr(engines, "prover", engine("prove.engine"))
        monkeypatch.setattr(engines, "deriver", engine("derive.engine"))
        monkeypatch.setattr(engines, "falsifier", engine("falsify.engine"))
        monkeypatch.setattr(engines, "illustrate_examples", stand_in("falsify.illustration"))
        monkeypatch.setattr(engines, "illustrate_problem", stand_in("derive.illustration"))
        entry = Entry(BOOK, "a", expect, claim=claim, **keys)
        ((_, result),) = run([entry], Settings(illustrate=illustrate), InProcess())
        return result

    return decide


@pytest.mark.parametrize("verdict", ["proved", "refuted"])
def test_a_decisive_answer_stands(decide, verdict):
    assert decide({"derive.engine": Finding(verdict, "so")}).verdict == verdict


def test_classes_go_to_the_prover(decide):
    keys = {"let": {"f": "convex()", "g": "convex()"}, "claim": ("contraction <= 1",)}
    assert decide({"prove.engine": Finding("proved", "so")}, **keys).verdict == "proved"


@pytest.mark.parametrize(
    ("first", "second", "verdict", "reason"),
    [
        (None, Finding("tested", "b"), "tested", "b"),
        (Finding("tested", "a"), Finding("refuted", "b"), "refuted", "b"),
        (Finding("tested", "a."), Finding("unknown", "b"), "tested", "a; b"),
        (Unsupported("a"), Finding("tested", "b"), "tested", "b; a"),
        (Finding("unknown", "a"), Unsupported("a"), "unknown", "a"),
    ],
)
def test_the_more_informative_finding_is_kept(decide, first, second, verdict, reason):
    result = decide({"derive.engine": first, "falsify.engine": second})
    assert (result.verdict, result.reason) == (verdict, reason)


@pytest.mark.parametrize(("second", "verdict"), [("tested", "unknown"), ("refuted", "refuted")])
def test_a_written_proof_that_fails_does_not_pass_as_tested(decide, second, verdict):
    failed = Finding("unknown", "a weight is negative", [Text("left over")])
    answers = {"prove.engine": failed, "falsify.engine": Finding(second, "so")}
    result = decide(answers, proof=({"inequality": "0 <= 1"},))
    assert (result.verdict, result.evidence) == (verdict, [Text("left over")])


@pytest.mark.parametrize("error", [InternalError("they disagree"), KeyError("they disagree")])
def test_a_fault_is_never_as_expected(decide, error):
    result = decide({"derive.engine": error}, expect="unknown")
    assert (result.verdict, result.as_expected) == ("unknown", False)
    assert result.reason.startswith("internal error:")
    assert "they disagree" in result.reason


def test_a_late_mistake_is_placed_and_never_as_expected(decide):
    result = decide({"derive.engine": Undefined("the set is empty")}, expect="unknown", line=7)
    assert (result.error, result.as_expected) == ("book.toml:7: case `a`: the set is empty", False)


def test_a_slip_in_an_expression_stops_the_run_before_any_engine(decide):
    with pytest.raises(InputError, match=r"(?s)book\.toml: case `a`: .*nrom.*norm"):
        decide({}, claim=("nrom([1]) == 1",))


def test_a_case_with_no_claim_is_unknown_with_its_note(decide):
    result = decide({}, claim=(), note="Needs a Hilbert space.", expect="unknown")
    assert (result.verdict, result.reason, result.as_expected) == ("unknown", "Needs a Hilbert space.", True)


@pytest.mark.parametrize("error", [Undefined("no"), Unsupported("no"), InternalError("no")])
def test_a_failed_illustration_changes_no_verdict(decide, error):
    answers = {
        "derive.engine": Finding("proved", "so"),
        "falsify.illustration": error,
        "derive.illustration": [Text("pieces")],
    }
    result = decide(answers, illustrate=True)
    assert (result.verdict, result.as_expected, result.evidence[-1]) == ("proved", True, Text("pieces"))


@pytest.mark.parametrize(("settled", "verdict"), [(True, "tested"), (False, "unknown")])
def test_running_out_of_time_keeps_only_a_settled_verdict(settled, verdict):
    class Stopped:
        def run(self, function, arguments, timeout):
            answer = deciding.Answer(Finding("tested", "so"), settled)
            yield 0, Outcome(answer, 1.0, "out of time") if function is deciding.decide else Outcome("", 0.0)

    ((_, result),) = run([Entry(BOOK, "a", "tested")], Settings(), Stopped())
    assert result.verdict == verdict


def test_the_flag_overrides_a_case_s_own_count_of_examples():
    own, plain = Entry(BOOK, "a", "tested", examples=7), Entry(BOOK, "b", "tested")
    assert [Settings().effort(entry).examples for entry in (own, plain)] == [7, 100]
    assert Settings(examples=300).effort(own).examples == 300
