"""Douglas-Rachford splitting, ADMM and their relatives, each an endless iterator in any arithmetic.

`douglas_rachford` is the file to read first. A function marked `@method` is found by `registry`, and so
joins the claim language under its own name. The package imports `catalogue` and below.
"""
