"""The claim language: from text to a typed case, and its evaluation on one example.

`building.build_case` reads `tokens` with the `parser`, types the `tree` with the `typer`, and gives a
`case.Case`. `evaluator.Evaluator` gives its expressions values, from the names in `builtins`. `unrolling`
writes out sequences at fixed indices, and `asymptotics` evaluates limits and series exactly. The package
imports `experiments` and below; derived quantities are handed to it as a function.
"""
