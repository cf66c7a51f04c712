"""The section that says where a study's records come from."""

import json

import pandas as pd

from prpso.reports.parts import Columns, Section, Table

_MACHINE_KEYS = ("host", "processor", "cores", "system")


def provenance(runs: pd.DataFrame) -> Section:
    commands = runs.assign(dirty=runs["dirty"].map({True: "yes", False: "no"}))
    commands = commands.groupby(["command", "commit", "dirty"], dropna=False).size().reset_index(name="runs")
    of_commands: Columns = {key: (key.capitalize(), None) for key in ("commit", "dirty", "command")}
    machines = []
    for text, count in runs["machine"].value_counts().items():
        machine = json.loads(str(text))
        packages = ", ".join(f"{name} {own}" for name, own in machine.items() if name not in _MACHINE_KEYS)
        machines.append(machine | {"packages": packages, "runs": count})
    of_machines: Columns = {key: (key.capitalize(), None) for key in (*_MACHINE_KEYS, "packages")}
    parts = [
        Table("commands", "Commands", commands, {"runs": ("Runs", 0)} | of_commands),
        Table("machines", "Machines", pd.DataFrame(machines), {"runs": ("Runs", 0)} | of_machines),
    ]
    lead = "The commit is that of the folder in which the command was given. It is dirty if a tracked file differed."
    return Section("Provenance", [*parts], lead)
