"""The worst case of any expression: a proof bounds it from above, and an example from below.

`probing` poses the performance estimation problem, and `guessing` solves it for a number or a formula.
`attaining` finds examples, and `curves` families of them. `settling.SupremumProver` puts these steps into a
proof. May import every other subpackage of the prover.
"""
