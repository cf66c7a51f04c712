"""prpso export"""

from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.inputs import MapFlags, listed_instance, on_roads
from prpso.cli.options import InstanceFile, ReadFlags, with_groups
from prpso.cli.terminal import messages, output, print_notes
from prpso.formats.storage import write_atomically
from prpso.formats.writer import INSTANCE_SUFFIXES, check_target, write_instance


@with_groups
def export(
    file: InstanceFile,
    out: Annotated[Path, typer.Option(help="VRPLIB (.vrp), Solomon's format (.txt), or ours (.json, .npz).")],
    reading: ReadFlags,
    area: MapFlags,
) -> None:
    """Write an instance for another solver, and name what its format cannot hold."""
    from prpso.formats.export import export as exported

    check_target(out, (".vrp", ".txt", *INSTANCE_SUFFIXES), [file, *reading.files, *area.files])
    instance = on_roads(listed_instance(file, reading, area), area)
    print_notes(instance.notes)
    if out.suffix.lower() in INSTANCE_SUFFIXES:
        output.print(f"Wrote {write_instance(out, instance)}")
        return
    written = exported(instance, "vrplib" if out.suffix.lower() == ".vrp" else "solomon")
    write_atomically(out, written.text)
    output.print(f"Wrote {out}. {' '.join(written.notes)}")
    if written.lost_costs:
        messages.print(f"The format cannot hold these costs: {'; '.join(written.lost_costs)}.")
    if written.lost_rules:
        rules = "; ".join(written.lost_rules)
        messages.print(f"Warning: the format cannot hold these rules, so its plans may break them: {rules}.")
    output.print(
        "Nodes are in the order of the stops, depots first. prpso check FILE PLAN.sol costs a solution."
    )
