"""What becomes of one run: its `steps`, `limit`, `shadow_limit`, `rate` and `identified_at`.

Entry points: `long_run.run_of` and `identification.identified_at`. An `exact_run` is followed until it stops
or enters a `periodic_regime`; failing that, `fejer_ball` and `local_cone` bound what it can still do. Of
`derive` it imports `algebra`, `operator` and `sets`.
"""
