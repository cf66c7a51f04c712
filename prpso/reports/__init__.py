"""From records to tables, figures and pages. No solver ever runs for a report."""
