import pytest

from drverify.evidence import Formula, Table, Text
from drverify.report.latex import mathematics, section
from drverify.report.page import mathml


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("z + 1 - a", "z + 1 - a"),
        ("xbar + y_bar", r"\bar{x} + \bar{y}"),
        ("a - (b - c)", "a - (b - c)"),
        ("(a - b) - c", "a - b - c"),
        ("a - -b", "a - (-b)"),
        ("a*(-b)", "a (-b)"),
        ("-(a + b)*c", "-(a + b) c"),
        ("a - (-b*c)", "a - (-b c)"),
        ("-x^2", "-x^{2}"),
        ("(-x)^2", "(-x)^{2}"),
        ("(x^2)^3", "(x^{2})^{3}"),
        ("x^2^3", "x^{2^{3}}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^{2}"),
        ("a/b/(c + 1)", r"\frac{a}{b (c + 1)}"),
        ("a/b*c", r"\frac{a}{b} c"),
        ("2*3^k", r"2 \cdot 3^{k}"),
        ("2*(1/2)", r"2 \cdot \frac{1}{2}"),
        ("0.10 + 1e-6", "0.10 + 10^{-6}"),
        ("2.5e3^2", r"(2.5 \cdot 10^{3})^{2}"),
        ("0 < gamma <= lambda_2", r"0 < \gamma \le \lambda_{2}"),
        ("(a < b or b > c) and c == d", r"(a < b \text{ or } b > c) \text{ and } c = d"),
        ("not (a < b)", r"\lnot (a < b)"),
        ("a < b implies c < d", r"a < b \Rightarrow c < d"),
        ("not a < b or c < d", r"\lnot (a < b) \text{ or } c < d"),
        ("(A @ B).T", r"(A B)^{\top}"),
        ("½·γ⁻² ≤ ‖w₀‖²", r"\frac{1}{2} \gamma^{-2} \le \|w_{0}\|^{2}"),
        ("all(x[k] > 0 for k in range(3))", r"\mathrm{all}(x[k] > 0 \text{ for } k \in \mathrm{range}(3))"),
        ("w not in fix", r"w \notin \mathrm{fix}"),
        ("(A & B) + C", r"(A \cap B) + C"),
        ("norm(w - z)^2 >= abs(dot(w, z))", r"\|w - z\|^{2} \ge |\langle w, z\rangle |"),
        ("sum(a[j] + 1 for j in range(n))", r"\sum_{j < n}\,(a[j] + 1)"),
        ("Delta_x1", r"\Delta x_{1}"),
        ("T(w, k)", "T^{k}(w)"),
        ("prox(conj(f), w)", r"\mathrm{prox}_{f^{*}}(w)"),
        ("prox(f + g, w, t)", r"\mathrm{prox}_{t (f + g)}(w)"),
        ("x1 + x[1]", "x_{1} + x[1]"),
        ("error_bound == inf", r"\mathrm{error\_bound} = \infty"),
        ("convex(strong=mu)", r"\mathrm{convex}(\mathrm{strong} = \mu )"),
        ("[2*a + 3*b - c, 0]", r"\left[\begin{array}{c} 2 a + 3 b - c \\ 0 \end{array}\right]"),
        ("support == {0, 2}", r"\mathrm{support} = \{0, 2\}"),
        ("[[1, 2], [3, 4]]", r"\left[\begin{array}{cc} 1 & 2 \\ 3 & 4 \end{array}\right]"),
        ("100% $ \\input{x}", r"\text{100\% \$ \textbackslash{}input\{x\}}"),
    ],
)
def test_latex_keeps_the_order_and_the_grouping(source, expected):
    assert mathematics(source).split() == expected.split()


def test_mathml_of_a_fraction_under_a_root():
    assert (
        mathml("sqrt(alpha/2)")
        == "<math><msqrt><mrow><mfrac><mi>α</mi><mn>2</mn></mfrac></mrow></msqrt></math>"
    )


def test_a_long_formula_may_break_between_its_terms():
    pieces = mathml(" + ".join(f"norm(a{n} - b)^2" for n in range(9))).split("<wbr>")
    assert len(pieces) > 4
    assert all(piece.count("<msup>") == piece.count("</msup>") for piece in pieces)


@pytest.mark.parametrize(
    ("shape", "read"), [("sqrt({})", "({})12"), ("({})/b", "1b({})"), ("b/({})", "(b)({})−1")]
)
def test_a_root_or_a_fraction_wider_than_a_page_may_break_too(shape, read):
    long = "+".join("a" * 40)
    markup = mathml(shape.format(long))
    assert "<wbr>" in markup
    assert markup.striptags() == read.format(long)


def test_what_is_not_an_expression_stays_text():
    assert mathml("<b>\x1b") == '<code class="source">&lt;b&gt;\\x1b</code>'
    assert mathml("(" * 2000 + "1" + ")" * 2000).startswith("<code")


def test_a_section_escapes_its_words_and_typesets_its_formulas():
    table = Table("Pieces", ["cell", "T"], [["w_0 ≥ 0 & γ", Formula("w/2")]])
    latex = section("a_b", [Text("50%"), Formula("rate == 1", "Rate"), table])
    assert latex.startswith("\\subsection*{a\\_b}\n\n50\\%\n\nRate:\n\\[ \\mathrm{rate} = 1 \\]")
    assert r"w\_0 $\ge$ 0 \& $\gamma$ & $\frac{w}{2}$ \\" in latex
