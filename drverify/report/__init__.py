"""Results for people and programs: the terminal, JSON, one HTML page, and LaTeX.

Enter by `terminal` (lines), `record.save_record` (JSON and certificates), `page.write_report` (HTML) and
`latex`. They share `overview` (how a paper's results are counted), `typesetting` (the claim language as
mathematics) and `saving`. Nothing here decides anything, and whatever came from a user stays text. It may
import any layer but `cli`; only `plots` loads matplotlib, and only when a picture is drawn.
"""
