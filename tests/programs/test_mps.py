import gzip

import pytest
from flint import fmpq

from drverify.errors import InputError
from drverify.programs.analysis import analyze
from drverify.programs.highs import disagreement
from drverify.programs.reading import read_program
from drverify.programs.status import decide

TEXT = """NAME small
ROWS
 L cap
 N cost
 G need
 E mix
 N unused
COLUMNS
 x cost 0.1 cap 1
 x need 2 unused 9
 y cost -3 mix 1.5D1
 y cap 1
RHS
 rhs cap 0.3 cost 7
 rhs need 0.1 mix 4
ENDATA
"""


def with_section(section):
    return TEXT.replace("ENDATA", f"{section}\nENDATA")


def sides(program):
    return {row.name: (row.lower, row.upper) for row in program.constraints}


def test_decimals_are_exact_and_highs_agrees(saved, capfd):
    program = read_program(saved(TEXT.replace("0.1 cap", "0.10000000000000000001 cap")))
    assert program.linear == [fmpq(10**19 + 1, 10**20), -3]
    assert program.constant == -7
    assert program.constraints[2].terms == {1: 15}
    rows = {"cap": (None, fmpq(3, 10)), "need": (fmpq(1, 10), None), "mix": (4, 4)}
    assert sides(program) == rows | {"bound:x": (0, None), "bound:y": (0, None)}
    assert not program.notes
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("row", "width", "tenths"),
    [("cap", "-0.2", (1, 3)), ("need", "0.2", (1, 3)), ("mix", "0.2", (40, 42)), ("mix", "-0.2", (38, 40))],
)
def test_ranges(saved, row, width, tenths):
    program = read_program(saved(with_section(f"RANGES\n r {row} {width}")))
    assert sides(program)[row] == tuple(fmpq(side, 10) for side in tenths)
    assert not program.notes


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (" UP b x 4", (0, 4)),
        (" UP x 4", (0, 4)),
        (" LO b x -2\n PL b x", (-2, None)),
        (" FX b x 3", (3, 3)),
        (" MI b x\n UP b x -1", (None, -1)),
        (" MI x 0\n UP b x 1", (None, 1)),
        (" FR b x", None),
        (" LO b x -1e30\n UP b x Infinity", None),
    ],
)
def test_bounds(saved, lines, expected):
    program = read_program(saved(with_section(f"BOUNDS\n{lines}")))
    assert sides(program).get("bound:x") == expected
    assert not program.notes


def test_a_negative_upper_bound_keeps_the_lower_one_and_says_so(saved):
    program = read_program(saved(with_section("BOUNDS\n UP b x -1")))
    assert (sides(program)["bound:x:lower"], sides(program)["bound:x:upper"]) == ((0, None), (None, -1))
    (note,) = program.notes
    assert "negative upper bound" in note


@pytest.mark.parametrize("heading", ["QUADOBJ", "QSECTION cost", "QMATRIX\n y x 1"])
def test_the_three_spellings_of_a_hessian(saved, heading):
    program = read_program(saved(with_section(f"{heading}\n x x 2\n x y 1\n y y 3")))
    assert program.P.toarray().tolist() == [[2, 1], [1, 3]]
    assert not program.notes


@pytest.mark.parametrize("sense", ["OBJSENSE\n    MAX", "OBJSENSE MAX", "OBJSENSE MAXIMIZE"])
def test_a_maximisation_is_negated(saved, sense):
    program = read_program(saved(with_section("QUADOBJ\n x x -2").replace("ROWS", f"{sense}\nROWS")))
    assert (program.maximise, program.linear[1], program.constant, program.hessian[0]) == (True, 3, 7, {0: 2})


def test_fixed_format_with_spaces_in_names_and_a_blank_set_name(saved):
    def line(kind, first, second="", value=""):
        return f" {kind:2} {first:8}  {second:8}  {value:>12}"

    rows = ["ROWS", line("N", "the cost"), line("L", "row 1")]
    columns = ["COLUMNS", line("", "x 1", "the cost", "2."), line("", "x 1", "row 1", ".5")]
    rest = ["RHS", line("", "", "row 1", "4"), "BOUNDS", line("UP", "", "x 1", "6"), "ENDATA"]
    program = read_program(saved("\r\n".join(["NAME", *rows, *columns, *rest])))
    assert (program.name, program.variables, program.linear) == ("problem", ["x 1"], [2])
    assert sides(program) == {"row 1": (None, 4), "bound:x 1": (0, 6)}


@pytest.mark.parametrize("name", ["a.MPS", "a.Qps", "a.QPS.GZ", "a.mps.gz", "a"])
def test_endings_and_gzip(saved, name):
    content = gzip.compress(TEXT.encode()) if "gz" in name.lower() else TEXT
    assert read_program(saved(content, name)) == read_program(saved(TEXT))


@pytest.mark.parametrize(
    ("old", "new", "subject"),
    [
        ("cost -3", "cost -4", "objective"),
        ("need 2", "need 3", "coefficients"),
        ("mix 4", "mix 5", "right-hand"),
        ("ROWS", "OBJSENSE\n MAX\nROWS", "maximise"),
        ("ENDATA", "QUADOBJ\n x x 1\nENDATA", "Hessian"),
    ],
)
def test_highs_notices_a_different_reading(saved, old, new, subject):
    assert subject in disagreement(TEXT.replace(old, new), read_program(saved(TEXT)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (TEXT[:95], "truncated"),
        (TEXT.replace("ENDATA", ""), "truncated"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "gzip data is truncated"),
        (b"\x00\x01\x02\x00" * 50, "binary"),
        ("<html>Not found</html>", "line 1: expected an MPS section"),
        ("NAME\nROWS\n N cost\nENDATA", "no variables"),
        (TEXT.replace("cost -3", "cost -3x"), "line 11: '-3x' is not a number"),
        (TEXT.replace("cost -3", "cost nan"), "not a number"),
        (TEXT.replace("cost -3", "cost 1e999999999"), "not a number"),
        (TEXT.replace("cost -3", "cost 1e30"), "infinite"),
        (TEXT.replace("y cap 1", "y cab 1"), "line 12: row 'cab' is not declared"),
        (TEXT.replace("y cap 1", "y cap"), "line 12: a line of COLUMNS"),
        (TEXT.replace("y cap 1", "y mix 1"), "two coefficients"),
        (TEXT.replace(" G need", " G cap"), "declared twice"),
        (TEXT.replace(" G need", " X need"), "a line of ROWS"),
        (TEXT.replace("mix 4", "cap 4"), "more than one right-hand side"),
        (TEXT.replace("ROWS", "OBJSENSE\n UP\nROWS"), "MIN or MAX"),
        (TEXT.replace(" y cost", " m 'MARKER' 'INTORG'\n y cost"), "'y' is an integer variable"),
        (with_section("BOUNDS\n BV b x"), "'x' binary"),
        (with_section("BOUNDS\n UI b x 3"), "'x' integer"),
        (with_section("BOUNDS\n SC b x 3"), "semi-continuous"),
        (with_section("BOUNDS\n XX b x 3"), "not a type of bound"),
        (with_section("BOUNDS\n FR b z"), "column 'z' is not declared"),
        (with_section("BOUNDS\n UP b x 1\n UP b x 2"), "two different bounds"),
        (with_section("BOUNDS\n LO b x 1e30"), r"lower limit of \+inf"),
        (with_section("SOS\n S1 SOS s 1"), "special ordered sets"),
        (with_section("QCMATRIX cap\n x x 1"), "quadratic constraints"),
        (with_section("QMATRIX\n x x 2\n x y 1\n y y 2"), "not symmetric"),
        (with_section("QUADOBJ\n x y 1\n y x 1"), "given twice"),
        (with_section("QUADOBJ\n x x -1"), "not positive semidefinite.* at x"),
        (with_section("QUADOBJ\n x x 1\n x y 1"), "not positive semidefinite.* at y"),
        (with_section("QUADOBJ\n x x 1\n x y 1\n y y 0.99999999"), "not positive semidefinite"),
        (
            with_section("QUADOBJ\n x x 1").replace("ROWS", "OBJSENSE\n MAX\nROWS"),
            "not negative semidefinite",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_an_unusable_file_is_refused_with_its_cause(saved, content, cause):
    with pytest.raises(InputError, match=f"problem.mps: .*{cause}"):
        read_program(saved(content))


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.mps", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_program(path)


def test_only_a_star_in_column_1_starts_a_comment(saved):
    assert read_program(
        saved(TEXT.replace(" rhs ", " *RHS* ").replace("RHS\n", "RHS\n* x\n"))
    ) == read_program(saved(TEXT))
    with pytest.raises(InputError, match="column 1"):
        read_program(saved(TEXT.replace("RHS\n", "RHS\n * a remark\n")))


@pytest.mark.parametrize("mark", ["\f", "\x85", "\u2028"])
def test_a_comment_lasts_to_the_end_of_its_line(saved, mark):
    commented = TEXT.replace("RHS\n", f"RHS\n* was{mark} old need 7\n")
    assert read_program(saved(commented)) == read_program(saved(TEXT))


@pytest.mark.parametrize("line", ["y cap 1", "rhs need 0.1 mix 4", "G need"])
def test_a_dollar_starts_a_comment_unless_it_starts_a_name(saved, line):
    commented = read_program(saved(TEXT.replace(line, f"{line} $why not 3")))
    assert (sides(commented), commented.doubt) == (sides(read_program(saved(TEXT))), None)
    assert sides(read_program(saved(TEXT.replace("mix", "$mix"))))["$mix"] == (4, 4)


@pytest.mark.parametrize(
    ("section", "row", "expected", "note"),
    [
        (" other mix 5", "mix", (4, 4), "several sets"),
        ("RANGES\n a mix 1\n b cap 1", "cap", (None, fmpq(3, 10)), "several sets"),
        ("BOUNDS\n UP a x 1\n UP b y 2", "bound:y", (0, None), "several sets"),
        ("BOUNDS\n LO b x 0\n FX b x 3", "bound:x", (3, 3), "in order"),
        ("BOUNDS\n FX b x 3\n UP b x 5", "bound:x", (3, 5), "in order"),
        ("BOUNDS\n FR b x\n UP b x 5", "bound:x", (None, 5), "in order"),
        ("BOUNDS\n FR b x\n FX b x 5", "bound:x", (5, 5), "in order"),
        ("QMATRIX\n x x 2\n x y 0.3\n y x 0.30000000000000004\n y y 2", "mix", (4, 4), "up to rounding"),
    ],
)
def test_where_readers_differ_the_format_decides_and_a_note_says_so(saved, section, row, expected, note):
    program = read_program(saved(with_section(section)))
    assert (sides(program)[row], program.doubt) == (expected, None)
    assert note in program.notes[0]


@pytest.mark.parametrize("start", ["OBJSENSE MAXIMIZE\nROWS", "OBJNAME\n unused\nROWS", "rows\n n first"])
def test_known_gaps_in_highs_raise_no_doubt(saved, start):
    assert read_program(saved(TEXT.replace("ROWS", start))).doubt is None


def test_an_unexplained_difference_from_highs_leaves_nothing_certified(saved):
    # HiGHS makes a second column of one whose lines are not together.
    decision = decide(read_program(saved(TEXT.replace(" y cap 1", " y cap 1\n x mix 1"))))
    assert decision.certificate is None
    assert "HiGHS" in decision.reason and "at x" in decision.reason


def test_a_maximum_that_only_a_comment_asks_for_is_noted(saved):
    text = "*SENSE:Maximize\nROWS\n N c\nCOLUMNS\n x c 3\nBOUNDS\n UP b x 7\nENDATA"
    result = analyze(saved(text))
    assert result.objective == 0 and "maximum, 21" in result.notes[0]
    assert not analyze(saved(text.replace("ROWS", "OBJSENSE\n MAX\nROWS"))).notes
