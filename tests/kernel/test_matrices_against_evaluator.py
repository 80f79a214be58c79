"""Random expressions with matrices and built functions, transcribed and read as a proof reads them. At real
members they have the evaluator's values, and every law between their points holds."""

import random
import re
from collections import Counter
from itertools import product

import numpy as np
import pytest
from flint import fmpq
from support.proving import case

from drverify.arithmetic.numbers import objects
from drverify.claims.evaluator import Evaluator
from drverify.kernel.checker import generic
from drverify.kernel.classes import law, law_names
from drverify.kernel.knowledge import Crowded
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import read_statement
from drverify.prove.maps.widening import widened
from drverify.prove.multipliers.matrix_laws import instances
from drverify.prove.statement import Transcript

CLASSES = {
    "A": "linear_map(norm=sqrt(3), injective=1)",
    "Q": "symmetric_map(least=1, greatest=3)",
    "P": "symmetric_map(least=0)",
    "h": "convex(strong=1, smooth=3)",
    "k": "convex(smooth=2)",
}
# Each meets its bounds. x and z lie in the plane, and y in space.
MATRICES = {"A": [[1, 0], [1, 1], [0, 1]], "Q": [[2, 1], [1, 2]], "P": [[0, 0], [0, 3]]}
QUADRATICS = {"h": ([[2, -1], [-1, 2]], [1, 0]), "k": ([[1, 1, 0], [1, 1, 0], [0, 0, 1]], [0, 1, 2])}
VECTORS = {"x": [1, -2], "z": [3, 1], "y": [2, 0, -1]}
GRAMMAR = {
    "N": "dot(X, X)|norm(Y)^2|(F)(X)|(F)(X)|(G)(Y)",
    "X": "x|z|X - 2*(X)|(M) @ (X)|A.T @ (Y)|(Y) @ A|prox(F, X, 2)|gradient(F, X)|nearest(F, A, Y, 2)"
    "|nearest(F, M, X, Q)",
    "Y": "y|A @ x|Y + Y|A @ (X)|prox(G, Y, 1/2)|gradient(G, Y)",
    "M": "Q|A.T @ A|P|M + M|(M)/2|(M) @ (M)|inv(Q + M)|(M).T|(M)^2|-(M)|eye(dim(x))",
    "F": "h|conj(h)|compose(G, A)|compose(F, M)|quadratic(M, z)|F + F|2*(F)|(F - 1)|shift(F, z)|flip(F)"
    "|conj(F)|image(G, A.T)",
    "G": "k|k|compose(F, A.T)|image(F, A)|conj(G)",
}


def expression(symbol, chance, depth):
    forms = GRAMMAR[symbol].split("|")
    form = chance.choice(forms if depth > 0 else forms[:2])
    return re.sub(r"\b[NXYMFG]\b", lambda match: expression(match[0], chance, depth - 1), form)


def padded(entries):
    array = np.array(entries, dtype=float)
    return np.pad(array, [(0, 3 - size) for size in array.shape])


class Assignment:
    """Numbers for a context's unknowns, from the linear equations that the real members impose."""

    def __init__(self, context):
        self.context, self.size = context, len(context.unknowns)
        self.numbers = dict.fromkeys(context.roots, 3**0.5)
        lines = [(self.map(context.values[name]), padded(x)) for name, x in VECTORS.items()]
        lines += [(self.map(zero), np.zeros(3)) for zero in context.equations]
        for side, _, vector, image in context.products:
            if side.name in MATRICES:
                matrix = padded(MATRICES[side.name]).T if side.transposed else padded(MATRICES[side.name])
                lines.append((self.map(image) - matrix @ self.map(vector), np.zeros(3)))
        own = [point for point in context.points.values() if point.member in QUADRATICS]
        for member, x, u, _, _ in own:
            Q, c = map(padded, QUADRATICS[member])
            lines.append((self.map(u) - Q @ self.map(x), c))
        left, right = (np.concatenate(side) for side in zip(*lines, strict=True))
        self.places = np.linalg.lstsq(left, right)[0]
        assert np.allclose(left @ self.places, right)
        for number, (member, x, _, value, _) in context.points.items():
            if member in QUADRATICS:
                (Q, c), at = map(padded, QUADRATICS[member]), self.map(x) @ self.places
                index = [name for name, _ in context.unknowns].index(f"v.{number}")
                self.numbers[index] = 0
                slope = float(value.top.derivative(index).leading_coefficient())
                self.numbers[index] = (at @ Q @ at / 2 + c @ at - self.of(value)) / slope

    def map(self, vector):
        slopes = [vector.top.derivative(k) for k in range(self.size)]
        return np.kron([float(each.leading_coefficient()) if each else 0 for each in slopes], np.eye(3))

    def of(self, value):
        def term(powers):
            indices = [k for k in range(self.size) for _ in range(powers[k])]
            vectors = [self.places[3 * k : 3 * k + 3] for k in indices if k not in self.numbers]
            scale = np.prod([self.numbers[k] for k in indices if k in self.numbers])
            return scale * np.dot(*vectors) if vectors else scale

        top, bottom = (sum(float(x) * term(e) for e, x in part.terms()) for part in (value.top, value.bottom))
        return top / bottom


def read(text):
    """The context and the value, unless the kernel refuses the expression or may take it for infinite."""
    typed = widened(case(f"{text} + 0*dot(x, z) + 0*dot(y, y) == 0", "", "x y z", **CLASSES)).case
    statement = read_statement(Transcript(typed).statement(typed.claim[0]))
    try:
        context = generic(statement, 96)
        value = context.evaluate(statement.claim[1])
    except (Rejected, Crowded):
        return None
    return None if any(None in (p.x, p.u) for p in context.points.values()) else (context, value)


def test_values_and_laws(count=40):
    chance, tally = random.Random(0), Counter()
    concrete = {name: str(rows) for name, rows in MATRICES.items()}
    concrete |= {name: f"quadratic({Q}, {c})" for name, (Q, c) in QUADRATICS.items()}
    values = {name: objects([*map(fmpq, x)]) for name, x in VECTORS.items()}
    for _ in range(count):
        F, X = expression("F", chance, 2), expression("X", chance, 2)
        text = f"{expression('N', chance, 2)} + dot(prox({F}, x, 1), prox({F}, {X}, 2))"
        if not (found := read(text)):
            tally["refused"] += 1
            continue
        context, value = found
        typed = case(f"{text} == 0", "", "x[2] y[3] z[2]", **concrete)
        at, expected = Assignment(context), float(Evaluator(typed, values).value(typed.claim[0].left))
        assert at.of(value) == pytest.approx(expected, abs=1e-7), text
        laws = [(each, signs) for _, each, signs, _ in instances(context)]
        for a, b in product(context.points.values(), repeat=2):
            names = law_names(member := context.member(a.member), a, b) if a.member == b.member else ()
            laws += [(each := law(name, member, a, b, context.dot), each.signs) for name in names]
            tally["built"] += bool(names and member.recipe)
        for each, signs in laws:
            assert -1e-6 < at.of(each) < (np.inf if 1 in signs else 1e-6), text
        tally["read"] += 1
    assert tally["read"] > count / 2
    assert min(tally["refused"], tally["built"]) > 2
