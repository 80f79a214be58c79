"""The transcription of what involves maps: matrices, built functions, interiors, epigraphs and runs.

`rewriting.decided` takes runs, epigraphs and particular matrices out of a case. `matrices` and `membership`
spell parts of one for `statement.Transcript`, which they know only as the protocol `writer.Writer`. All may
import claims, the catalogue and the kernel, and no search.
"""
