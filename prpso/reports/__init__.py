"""From a study's records to tables, figures and pages. No solver ever runs for a report.

Begin with `study_report`, which lists the sections. `results` loads the records as `rows`, `methods` says what is
compared with what, and each of the `sections` is made out of `parts`.
"""
