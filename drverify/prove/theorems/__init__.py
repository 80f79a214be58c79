"""The search for proofs about whole runs: every k, sums, rates and limits.

Enter by `engine.decide`, or by `rates.best_rate`. They write steps for `kernel.theorems`, whose premises
about finitely many terms go to `proving.proof_steps`. Lowest first:

    transcription   a case as the statement of a theorem
    shapes          trees, taken apart and put together
    citations       which facts a step cites
    author          steps, and the proofs of their premises
    scenes          unknown coefficients that make some inequalities follow
    rest            a run's state, and the point at which it would rest
    lyapunov        candidate functions
    induction       one induction, with the sums and signs that it needs
    invariants      every k; `means` has Jensen's inequality for it
    decay           linear rates
    summability     series with a finite sum
    limits          squeezed, vanishing and monotone terms
    convergence     Opial's argument; `shadows` has it for a projection of the run
    lagrangian      the values of a method with multipliers
    claims          which of these a statement needs
    presentation    the proof in words
"""
