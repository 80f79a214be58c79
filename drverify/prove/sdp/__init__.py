"""Exact points of semidefinite programs, found in floats and then rounded. Nothing here is trusted.

A small program, whose entries may depend on parameters, is a dense `facial_reduction.Cone`, solved by
Clarabel (`floats`) or by `multiprecision`. A long run is a sparse `pencil.Pencil`: `decomposing.decompose`
follows its `central_path`, recovers a tight bound's worst cases by `refinement`, and ends by `rounding`.
`generation` adds inequalities as they are needed, `optimum` finds a best constant, and `blocks` takes a cone
the same way.

This package knows nothing of proofs, and imports no other of `prove`.
"""
