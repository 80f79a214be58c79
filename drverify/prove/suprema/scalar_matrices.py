"""The rows of an example for all parameters, with each matrix an extreme multiple of the identity."""

from collections.abc import Iterator
from dataclasses import replace

from drverify.kernel.logic import Context
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.numbers import Entry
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
    for case, factors in matrices.scalar_cases(context):
        known = [replace(row, value=case.values.pop(name)) for name, row in others.items()]
        yield System(case, [*inequalities.all_laws(case), *known]), factors
