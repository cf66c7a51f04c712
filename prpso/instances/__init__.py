"""The sets of instances that studies run on."""
