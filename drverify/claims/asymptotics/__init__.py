"""Exact values for `lim`, `sum`, `rate` and the quantifiers over naturals, on one example.

A run is guessed to follow a linear recurrence, and the guess is proved by induction: the rule is evaluated
on numbers that stand for all late indices at once. Lowest first:

    recurrences   rational linear recurrence sequences: their growth and their lasting sign
    tails         those numbers, on which the catalogue's algorithms run as on any others
    orbits        the guess and its proof
    estimates     what a finite run suggests; it serves `tested` and nothing else
    scope         the evaluator that uses them
"""
