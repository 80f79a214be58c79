"""Exact, high-precision and float numbers, and the linear algebra and optimisation written once for all.

An exact number is a `flint.fmpq` or a `Real`. Any other ordered field with a `sqrt` method, such as
rational functions of parameters, passes through the same algorithms: `scalar.Number` says what they ask.
Start at `numbers`, the way into each arithmetic, and `real`, which settles comparisons by the enclosures of
`atoms` and the zero tests of `liouville` and `identities`. The package imports only `errors`.
"""
