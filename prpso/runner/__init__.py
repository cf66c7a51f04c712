"""Studies: configs become runs, Ray tasks, records and MLflow entries.

Begin with `study`. It expands the `config` into `runs`, connects to a `cluster`, and has `fanout` send each `task`.
`tracking` copies the records to MLflow.
"""
