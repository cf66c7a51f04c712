"""Instances in the formats of other solvers, with an account of what each format cannot hold.

Begin with `export` here. `units` chooses the numbers' units and `losses` names what is left out. The other modules
write one format each.
"""

from collections.abc import Callable
from typing import Literal

from prpso.formats.export.losses import Exported
from prpso.formats.export.solomon import solomon_text
from prpso.formats.export.vroom import vroom_text
from prpso.formats.export.vrplib import vrplib_text
from prpso.model.instance import Instance

ExportFormat = Literal["vrplib", "solomon", "vroom"]
_WRITERS: dict[str, Callable[[Instance], Exported]] = {
    "vrplib": vrplib_text,
    "solomon": solomon_text,
    "vroom": vroom_text,
}


def export(instance: Instance, kind: ExportFormat) -> Exported:
    return _WRITERS[kind](instance)
