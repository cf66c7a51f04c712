"""The sections of a study's report, with their tables and charts. `reports.study_report` lists them in order."""
