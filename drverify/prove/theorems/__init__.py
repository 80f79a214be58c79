"""The search for proofs about whole runs: every k, sums, rates and limits.

Enter by `engine.decide`, or by `rates.best_rate`. They write steps for `kernel.theorems`, whose premises
about finitely many terms go to `proving.proof_steps`. Lowest first:

    transcription   a case as the statement of a theorem
    author          steps, and the facts that they cite
    scenes          unknown coefficients that make some inequalities follow
    lyapunov        a run's point of rest, and candidate functions
    induction       every k
    limits          summable terms, squeezing and linear rates
    convergence     Opial's argument; `shadows` has it for a projection of the run
    claims          which of these a statement needs
    presentation    the proof in words
"""
