"""Computation with parameters: the ordinary algorithms, run once for each way their comparisons can go."""
