"""The laws of matrices hold of real ones, and the kernel accepts no matrix outside its class."""

import random

import numpy as np
import pytest
from support.certificates import DENIAL, certificate, total

from drverify.kernel.checker import check, generic
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import parse, read_statement


def orthonormal(chance, rows, columns):
    return np.linalg.qr(chance.normal(size=(rows, columns)))[0]


def member(chance, text):
    """A matrix of the class, with the ends of the range among its singular values or eigenvalues."""
    sizes = np.array([1, 2, chance.uniform(1, 2)])
    if text.startswith("symmetric"):
        axes = orthonormal(chance, 3, 3)
        return axes * (3 * sizes - 4) @ axes.T
    tall = orthonormal(chance, 5, 3) * sizes @ orthonormal(chance, 3, 3)
    return tall.T if "surjective" in text else tall


def value_at(context, matrix, vectors, value):
    """The number that a value is, with each product worked out in a space that holds both sides."""
    padded = np.zeros((5, 5))
    padded[: matrix.shape[0], : matrix.shape[1]] = matrix
    places = dict(enumerate(np.pad(vector, (0, 5 - len(vector))) for vector in vectors))

    def slopes(vector):
        return {
            k: float(vector.top.derivative(k).leading_coefficient()) for k in context.vector_unknowns(vector)
        }

    for side, _, vector, image in context.products:
        *known, (new, slope) = slopes(image).items()
        product = (padded.T if side.transposed else padded) @ sum(
            x * places[k] for k, x in slopes(vector).items()
        )
        places[new] = (product - sum(x * places[k] for k, x in known)) / slope
    pairs = [([k for k, e in enumerate(powers) for _ in range(e)], x) for powers, x in value.top.terms()]
    return sum(float(x) * places[a] @ places[b] for (a, b), x in pairs)


@pytest.mark.parametrize(
    ("text", "laws"),
    [
        (
            "linear_map(norm=2, injective=1)",
            {"A": "adjoint norm injective range singular", "A.T": "adjoint norm range"},
        ),
        (
            "linear_map(norm=2, surjective=1)",
            {"A": "adjoint norm range", "A.T": "adjoint norm injective range singular"},
        ),
        ("symmetric_map(least=-1, greatest=2)", {"A": "adjoint least greatest between"}),
    ],
)
def test_each_law_holds_of_real_matrices_and_no_other_is_offered(text, laws):
    chance = np.random.default_rng(0)
    statement = read_statement({"vectors": ["x", "y", "u"], "members": {"A": text}, "claim": "0 == 0"})
    for side, names in laws.items():
        assert (
            generic(statement, 16).matrix_laws(generic(statement, 16).side("A", side == "A.T"))
            == names.split()
        )
        for name in names.split():
            context = generic(statement, 16)
            law = context.matrix_law(name, parse(side), parse("2*x - y"), parse("u"))
            found = []
            for _ in range(60):
                matrix = member(chance, text)
                rows, columns = matrix.T.shape if side == "A.T" else matrix.shape
                vectors = [chance.normal(size=length) for length in (columns, columns, rows)]
                found.append(value_at(context, matrix, vectors, law))
            assert min(found) > -1e-9
            assert (max(found) < 1e-9) == (name == "adjoint")


def test_products_are_linear_after_a_substitution():
    statement = {"vectors": ["x", "y", "z"], "members": {"A": "linear_map()"}}
    assume = ["A @ x == A @ y", "A @ z == A @ z", "z == 2*x - 3*y"]
    check(certificate("A @ z == -(A @ x)", [], assume=assume, **statement))
    with pytest.raises(Rejected):
        check(certificate("A @ z == A @ x", [], assume=assume, **statement))


def test_injective_is_surjective_only_for_a_square_matrix():
    proof = total(DENIAL, {"law": "injective", "of": "A.T", "at": "u", "weight": "1"})
    statement = {"vectors": ["u"], "members": {"A": "linear_map(injective=1)"}}
    claim = "norm(A.T @ u)^2 >= norm(u)^2"
    check(certificate(claim, proof, assume=["dim(A) == dim(A.T)"], **statement))
    with pytest.raises(Rejected, match="does not hold"):
        check(certificate(claim, proof, **statement))


def test_a_map_has_no_resolvent():
    with pytest.raises(Rejected, match="needed"):
        proof = [{"rule": "sign", "of": "norm(prox(N, x))"}]
        check(certificate("x == 0", proof, vectors=["x"], members={"N": "nonexpansive()"}))


def counterexample(text, rows, claim="1 == 0", values=None, **statement):
    matrices = {"A": [[str(entry) for entry in row] for row in rows]}
    example = {"dimension": 3, "matrices": matrices, "values": values or {}}
    return certificate(claim, None, "counterexample", example, members={"A": text}, **statement)


def is_accepted(document):
    try:
        check(document)
    except Rejected:
        return False
    return True


def test_the_bounds_of_a_listed_matrix_are_checked_as_numpy_finds_them():
    chance, answers = random.Random(0), set()
    for _ in range(60):
        rows, columns = chance.randint(1, 3), chance.randint(1, 3)
        matrix = np.array([[chance.randint(-2, 2) for _ in range(columns)] for _ in range(rows)])
        sizes, even = np.linalg.svd(matrix, compute_uv=False), matrix @ matrix.T - 2
        expected = [
            ("linear_map(norm=3)", matrix, sizes[0] < 3 + 1e-9),
            ("linear_map(injective=1)", matrix, rows >= columns and sizes[-1] > 1 - 1e-9),
            ("linear_map(surjective=1)", matrix, rows <= columns and sizes[-1] > 1 - 1e-9),
            ("symmetric_map()", matrix, np.array_equal(matrix, matrix.T)),
            ("symmetric_map(least=-1)", even, np.linalg.eigvalsh(even)[0] > -1 - 1e-9),
            ("symmetric_map(greatest=4)", even, np.linalg.eigvalsh(even)[-1] < 4 + 1e-9),
        ]
        for text, listed, belongs in expected:
            assert is_accepted(counterexample(text, listed.tolist())) == belongs, (text, listed)
            answers.add((text, bool(belongs)))
    assert len(answers) == 12


def test_a_vector_and_a_matrix_must_fit_their_spaces():
    def document(u, **more):
        claim = "norm(A.T @ u) >= norm(u)"
        return counterexample("linear_map(injective=1)", [[1], [0]], claim, {"u": u}, vectors=["u"], **more)

    assert "  A = [[1], [0]]" in check(document(["0", "1"]))
    with pytest.raises(Rejected, match="length"):
        check(document(["0", "1", "1"]))
    with pytest.raises(Rejected, match="shape"):
        check(document(["0", "1"], assume=["dim(A) == dim(A.T)"]))


@pytest.mark.parametrize(
    ("recipe", "sound", "unsound", "reason"),
    [
        ("compose(h, A)", {"A": "linear_map(surjective=1)"}, {"A": "linear_map(injective=1)"}, "chain rule"),
        ("h + k", {"k": "convex(smooth=1)"}, {"k": "convex(strong=1)"}, "smooth"),
        ("quadratic(Q, 0)", {"Q": "symmetric_map(least=0)"}, {"Q": "symmetric_map(least=-1)"}, "convex"),
        (
            "quadratic(Q, 0)",
            {"Q": "symmetric_map(least=0)"},
            {"Q": "linear_map(injective=1)"},
            "semidefinite",
        ),
    ],
)
def test_a_built_function_has_points_only_under_its_qualification(recipe, sound, unsound, reason):
    def document(parts):
        members, example = {"h": "convex()", **parts, "f": recipe}, {"dimension": 1, "values": {"w": ["0"]}}
        return certificate("prox(f, w) == prox(f, w)", [], example=example, vectors=["w"], members=members)

    check(document(sound))
    with pytest.raises(Rejected, match=reason):
        check(document(unsound))


def test_a_point_of_a_built_function_must_come_from_its_parts():
    def document(u):
        points = {"h": [{"x": ["2"], "u": ["1"]}], "f": [{"x": ["1"], "u": [u]}]}
        example = {"dimension": 1, "values": {"x": ["1"]}, "matrices": {"A": [["2"]]}, "points": points}
        members = {"h": "convex(smooth=1)", "A": "linear_map()", "f": "compose(h, A)"}
        return certificate(
            "gradient(f, x) == 0", None, "counterexample", example, vectors=["x"], members=members
        )

    check(document("2"))
    with pytest.raises(Rejected, match="lacks a point of h"):
        check(document("1"))


def test_an_example_holds_a_ball_only_if_no_normal_cuts_it():
    def document(radius):
        points = {"C": [{"x": ["0"], "u": ["0"]}, {"x": ["1"], "u": ["3"]}]}
        statement = {"members": {"C": "convex_set()"}, "assume": [f"holds_ball(C, 0, {radius})"]}
        return certificate("1 == 0", None, "counterexample", {"dimension": 1, "points": points}, **statement)

    check(document("1"))
    with pytest.raises(Rejected, match="assumption 1"):
        check(document("1001/1000"))


def number(value):
    return float(value.top.leading_coefficient()) if value.top else 0.0


@pytest.mark.parametrize(
    "text",
    [
        "A",
        "A.T",
        "-3*A",
        "A.T @ A",
        "A @ A.T",
        "A @ Q",
        "Q @ A.T",
        "Q + A.T @ A/2",
        "inv(Q)",
        "-Q",
        "Q @ S",
        "S + Q",
        "2*S",
    ],
)
def test_the_bounds_of_an_expression_hold_of_real_matrices(text):
    members = {
        "A": "linear_map(norm=2, injective=1)",
        "Q": "symmetric_map(least=1, greatest=4)",
        "S": "symmetric_map(least=-1, greatest=2)",
    }
    context = generic(read_statement({"members": members, "claim": "0 == 0"}), 16)
    (injective, surjective, norm), (least, greatest) = (
        context.stretch(parse(text)),
        context.spectrum(parse(text)),
    )
    chance = np.random.default_rng(1)

    def evaluated(tree):
        head, *operands = tree
        if head in ("number", "name"):
            return drawn[operands[0]] if head == "name" else float(operands[0])
        functions = {"@": np.matmul, "*": np.multiply, "/": np.divide, "+": np.add, "-": np.negative}
        return (functions | {"transpose": np.transpose, "inv": np.linalg.inv})[head](
            *map(evaluated, operands)
        )

    for _ in range(30):
        drawn = {name: member(chance, text) for name, text in members.items()}
        drawn["Q"] = drawn["Q"] + 2 * np.eye(3)
        M = evaluated(parse(text))
        assert np.linalg.eigvalsh(M.T @ M)[0] > number(injective) ** 2 - 1e-9
        assert np.linalg.eigvalsh(M @ M.T)[0] > number(surjective) ** 2 - 1e-9
        assert norm is None or np.linalg.norm(M, 2) < number(norm) + 1e-9
        if least or greatest:
            assert np.allclose(M, M.T)
            assert (
                number(least) - 1e-9
                < min(np.linalg.eigvalsh(M))
                <= max(np.linalg.eigvalsh(M))
                < number(greatest) + 1e-9
            )
