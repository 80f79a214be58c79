"""The transcription of what involves maps: matrices, built functions, interiors, membership and runs.

`runs.as_sequences` rewrites a case; the other modules spell parts of one for `statement.Transcript`, which
they know only as the protocol `writer.Writer`. They may import claims and the kernel, and no search.
"""
