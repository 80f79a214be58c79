"""A row scaling and settings for OSQP, chosen once for a family of QPs that share P and A.

`advice.tune_osqp` is the entry point. Below it, `search` fits a few coefficients of `penalties` to the counts
that `trials` takes in OSQP itself, on the members of a `family`. OSQP is imported only when it is run.
"""
