"""Decides a claim by evaluating it: exactly if nothing is quantified, and otherwise on generated examples.

`engine.decide` gives the verdict, and `illustration.illustrate` the plots. A `hunt.Hunt` tries examples from
the `sampler`, and then the `special` ones. The package imports `strategies`, `claims` and what lies below
them. Derived quantities are handed to it as a function, so it imports no other engine.
"""
