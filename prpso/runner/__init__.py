"""Studies: configs become runs, Ray tasks, records and MLflow entries.

Begin with `study`. It expands the `config` into `runs`, takes its share of the `shards`, and has a `cluster` perform
each `task`. `code` says which code a run depends on, and `tracking` copies the records to MLflow. `status` and
`merge` work on the folders of studies.
"""
