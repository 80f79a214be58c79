"""Measurements of the methods in floats. They illustrate a claim, and never decide one.

`maps` draws counts of iterations over the starts in a rectangle. `control` builds the programs of a model
predictive controller, and `workload` counts ADMM's steps on them. The package imports `methods` and below.
"""
