"""Certificates of theorems about whole runs: every k, sums, rates and limits.

A proof is a list of steps, each of which adds a fact. A step either is a textbook fact of logic or analysis
(`rules`, `analysis`), or has premises about finitely many terms. `finite` turns those into an ordinary
statement, which the rest of the kernel checks. Nothing here knows any method.

Entry point: `checker.verify`. Lowest first: `trees`, `statement`, `finite`, `development`, `continuity`,
`analysis`, `rules`, `checker`. They import only the rest of the kernel.
"""
