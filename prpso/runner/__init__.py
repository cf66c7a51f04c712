"""Studies: configs become runs, Ray tasks, records and MLflow entries."""
