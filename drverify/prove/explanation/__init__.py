"""A certificate as a person would write it: forwards, in the case's own names, as one identity a case.

The entry point is `narration.blocks`. It replays a proof that the kernel has accepted, so nothing here can
change a verdict. Lowest first: `tracing` (a context that remembers where its unknowns came from), `scalars`
(weights and conditions), `vocabulary` (names for vectors), `legend`, `terms` (the inequalities),
`identity`, `narration`. It may import the kernel, `state` and `presentation`.
"""
