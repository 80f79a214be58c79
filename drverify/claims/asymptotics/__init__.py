"""Exact values for `lim`, `sum`, `rate` and the quantifiers over naturals, on one example.

A run is guessed to follow a linear recurrence, and the guess is proved by induction: the rule is evaluated
on numbers that stand for all late indices at once. Lowest first:

    recurrences   rational linear recurrence sequences: their growth and their lasting sign
    validity      the index from which a computation holds
    tails         those numbers, on which the catalogue's algorithms run as on any others
    orbits        the guess and its proof
    estimates     what a finite run suggests; it serves `tested` and nothing else
    series        limits, sums and rates of closed forms
    endless       the names that run over naturals
    scope         the evaluator that uses them
"""
