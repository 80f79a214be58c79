"""Whether a matrix, a quadratic or an affine operator belongs to a class."""

from collections.abc import Mapping

import numpy as np

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.linear import is_semidefinite, is_symmetric, product
from drverify.arithmetic.numbers import Matrix, identity
from drverify.arithmetic.real import Scalar
from drverify.catalogue.quadratic import AffineOperator
from drverify.errors import Unsupported


def belongs(value: object, name: str, moduli: Mapping[str, Scalar]) -> bool:
    """Each class is cut out by quadratic inequalities between x - y and M(x - y), so by semidefiniteness."""
    M = value.Q if isinstance(value, AffineOperator) else value
    if isinstance(M, np.ndarray):
        gram = product(M.T, M)
        match name:
            case "linear_map":
                within = _between(gram, moduli.get("injective", 0) ** 2, _square(moduli.get("norm", INF)))
                return within and _between(product(M, M.T), moduli.get("surjective", 0) ** 2, INF)
            case "symmetric_map":
                return is_symmetric(M) and _between(M, moduli.get("least", -INF), moduli.get("greatest", INF))
            case "convex":
                return is_symmetric(M) and _between(M, moduli.get("strong", 0), moduli.get("smooth", INF))
            case "nonexpansive":
                return _between(gram, -INF, _square(moduli.get("lipschitz", 1)))
            case "monotone":
                even = (M + M.T) / 2
                return (
                    _between(even, moduli.get("strong", 0), INF)
                    and _between(gram, -INF, _square(moduli.get("lipschitz", INF)))
                    and is_semidefinite(even - gram * moduli.get("cocoercive", 0))
                )
    raise Unsupported(f"it is not known whether this belongs to {name}(...)")


def _square(bound: Scalar) -> Scalar:
    return bound * bound


def _between(matrix: Matrix, least: Scalar, greatest: Scalar) -> bool:
    """Whether the eigenvalues of a symmetric matrix lie in that range."""
    unit = identity(len(matrix))
    return (is_infinite(least) or is_semidefinite(matrix - unit * least)) and (
        is_infinite(greatest) or is_semidefinite(unit * greatest - matrix)
    )
