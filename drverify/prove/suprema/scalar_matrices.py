"""The rows of an example for all parameters, with each matrix a multiple of the identity."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from drverify.kernel.algebra import SCALAR, Value
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.numbers import Entry, element
from drverify.prove.signs.charts import coefficients
from drverify.prove.state.domain import is_parametric
from drverify.prove.witnesses import matrices


def systems(context: Context, rows: list[Row]) -> Iterator[tuple[System, dict[str, Entry]]]:
    """Each with its multiples. Where there is no matrix, that is the one system of these rows."""
    if not matrices.names(context.statement):
        yield System(context, rows), {}
        return
    context, others = (
        context.branch(),
        {f"row {k}": row for k, row in enumerate(rows) if "law" not in row.term},
    )
    context.values |= {name: row.value for name, row in others.items()}  # So that substitutions reach them.
    for case, factors in chain(matrices.scalar_cases(context), _inside(context, list(others))):
        known = [replace(row, value=case.values.pop(name)) for name, row in others.items()]
        yield System(case, [*inequalities.all_laws(case), *known]), factors


def _inside(context: Context, rows: list[str]) -> Iterator[tuple[Context, dict[str, Entry]]]:
    """With one matrix, at each multiple that makes a row vanish, as it does at a greatest value inside the
    range."""
    (name, *more), trial, index = matrices.names(context.statement), context.branch(), len(context.unknowns)
    size = element(trial, trial.fresh(f"t.{index}", SCALAR))
    for case, _ in matrices.scalar_cases(trial, {name: [size]}) if not more else ():
        for factor, _ in (pair for row in rows for pair in case.values[row].top.factor()[1]):
            if len(parts := coefficients(factor, index)) == 2:
                root = Value(-parts[0], parts[1])
                if is_parametric(case, root) and all(k < index for k in used(root)):
                    yield from matrices.scalar_cases(context, {name: [element(context, root)]})
