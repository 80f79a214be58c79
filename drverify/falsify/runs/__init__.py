"""The search for a counterexample to a claim about sequences, or about the classes of maps. Lowest first:

simple     members whose runs are linear: quadratics, lines at an angle, rotations, matrices
equations  moves vectors, and chooses arbitrary sequences, so that assumed equations hold exactly
examples   one value for each variable
trial      what a claim comes to on one example, for all values of its integers
hunt       the search, and its verdict
"""
