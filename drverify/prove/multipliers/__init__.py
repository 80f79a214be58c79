"""The performance estimation problem of one case: multipliers that prove it, or a Gram matrix against it.

`inequalities` collects the interpolation inequalities and `system.System` makes a cone of them. `closing`
finds the multipliers, or for a long run `estimation` does, and `gram` the examples. May import `sdp`, `state`
and `signs`.
"""
