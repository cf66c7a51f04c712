"""VROOM's JSON, as its docs/API.md defines it.

A `request` is validated, and `problem` turns it into an instance. The `answer` lists a plan's steps with their times
and violations. For routes that the request states itself, `eta` chooses the times.
"""
