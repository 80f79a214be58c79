"""The search for proofs about whole runs: every k, sums, rates and limits.

Enter by `engine.decide`. It writes steps for `kernel.theorems`, whose premises about finitely many terms go
to `proving.proof_steps`.

Lowest first: `transcription` (a case as a statement), `author` (steps, and the facts
that they cite), `scenes` (unknown coefficients), `lyapunov` (candidate functions), `induction` (every k),
`limits`, `convergence` (Opial's argument), `claims` (which of these a statement needs), `presentation`.
"""
