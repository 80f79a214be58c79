"""Claims about every k, and about limits, for concrete data.

Entry point: `verdict.verdict`. `rewriting` turns T(w, k), powers and partial sums into sequences. A statement
is then decided by `closed_forms`, if its sequences end in linear recurrences, or else proved by `induction`.
Of `derive` it imports `parametric` and what is below that.
"""
