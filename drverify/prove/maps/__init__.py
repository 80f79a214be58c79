"""The transcription of what involves maps: matrices, built functions, interiors, epigraphs and runs.

`rewriting.decided` takes runs and epigraphs out of a case. The other modules spell parts of one for
`statement.Transcript`, which they know only as the protocol `writer.Writer`. They may import claims and the
kernel, and no search.
"""
