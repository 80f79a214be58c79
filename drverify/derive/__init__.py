"""The engine for concrete problems: closed forms of T, its sets, its runs and its constants.

Entry points: `quantities.quantity` gives one derived quantity, `engine.decide` a verdict on a claim with
parameters, `summary.closed_forms` and `illustration.illustrate` the blocks of a report, and `problem.Problem`
all of it in Python. `dispatch` says which method gives which quantity.

The subpackages, lowest first, are `algebra`, `operator`, `sets`, `runs`, `constants`, `parametric`,
`theorems` and `presentation`. Each imports only from those before it, and from `claims` and the layers below
that.
"""
