"""Small operations on exact matrices that the engine needs throughout."""

from collections.abc import Sequence

from flint import fmpq

from drverify.arithmetic.linear import null_space, projector
from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros


def is_plainly_zero(values: Vector) -> bool:
    """Zero as written, which takes no case split to see."""
    return all(type(value) is fmpq and not value for value in values.flat)


def diagonal_blocks(blocks: Sequence[Matrix]) -> Matrix:
    whole = zeros(sum(len(block) for block in blocks), sum(block.shape[1] for block in blocks))
    row = column = 0
    for block in blocks:
        whole[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return whole


def moving_part(matrix: Matrix) -> Matrix:
    """A piece's matrix with its eigenvalue 1 replaced by 0. What it fixes is orthogonal to what it moves."""
    return matrix - projector(null_space(matrix - identity(len(matrix))))
