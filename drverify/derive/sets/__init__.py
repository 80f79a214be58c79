"""`fix`, `solutions`, `dual_solutions`, `gap` and `support`.

Entry points: `curved.sets_of` for any problem, and `polyhedral` for piecewise linear-quadratic ones. Of
`derive` it imports `algebra` and `operator`.
"""
