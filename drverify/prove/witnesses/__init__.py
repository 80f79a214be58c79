"""Examples that satisfy a case's assumptions, and counterexamples to its claim.

Enter by `examples.Search`. May import every other subpackage of `prove`.
"""
