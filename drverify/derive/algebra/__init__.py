"""Exact algebra that knows nothing of Douglas-Rachford: eigenvalues, cones, recurrences and quotients.

Entry points: `spectrum.spectral_radius`, `cones.Cone`, `polyhedra.feasible_set`, `recurrences.growth` and
`rayleigh.supremum`. It imports `arithmetic` and `catalogue`, and nothing else of `derive`.
"""
