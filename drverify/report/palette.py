"""The colours of a plot's series, which its legend on the page repeats."""

# Okabe and Ito's colours, which stay apart for the colour-blind, without their yellow.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#7b4ea3", "#e69f00", "#56b4e9", "#cc79a7", "#444444")


def colour(series: int) -> str:
    return _COLOURS[series % len(_COLOURS)]
