"""Closed convex sets and functions with exact values and proxes, one family a file.

`base` says what each offers, and `ball` is the file to copy. A constructor marked `@entry` is found by
`registry`, and so joins the claim language and the shared tests. `calculus`, `sums` and `inclusion` give
the operators their meaning. `phrases`, `sympy_sets`, `rounding` and `own` take what Python's callers give.
The package imports only `arithmetic` and `errors`.
"""

from drverify.catalogue import base, calculus, inclusion, lifted, sums

base.Function.operations = base.Operations(
    add=sums.add,
    scale=calculus.scale,
    conjugate=calculus.Conjugate,
    intersect=sums.intersect,
    is_subset=inclusion.is_subset,
    lifted_set=lifted.LiftedSet,
)
