"""Computation with parameters: the ordinary algorithms, run once for each way their comparisons can go.

Entry points: `verdict.verdict` decides a claim, and `derivation.Derivation` gives an expression by cases.
Both evaluate with `scalar.Symbolic` numbers along the `paths` of a `space`. Of `derive` it imports
`quantities` and what is below that.
"""
