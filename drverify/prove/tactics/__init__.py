"""The moves of the proof search: cases, equations, lemmas, and bounds on worst cases.

Enter by `search.Prover`. May import `sdp`, `state`, `signs` and `multipliers`.
"""
