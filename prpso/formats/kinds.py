"""Telling files apart by their content."""

import re
from typing import Literal

from prpso.formats.benchmarks.cordeau_text import HEADER as CORDEAU
from prpso.formats.benchmarks.li_lim_text import HEADER as LI_LIM
from prpso.formats.benchmarks.schneider_text import HEADER as SCHNEIDER
from prpso.formats.benchmarks.solution_text import ROUTE_LINE
from prpso.formats.stop_lists.columns import has_header
from prpso.model.errors import InputError

Kind = Literal["json", "vrplib", "prplib", "cordeau", "li_lim", "schneider", "solomon", "table"]
HEAD_CHARACTERS = 5000

_VRPLIB = re.compile(
    r"^[ \t]*(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|[A-Z_]+_SECTION)|\ANAME\s*:.*\n[A-Z_]+\s*:", re.M
)
_PRPLIB = re.compile(
    r"\s*\d{1,12}[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*(\n\s*[\d.]+[ \t]+[\d.]+[ \t]*(\n|\Z)|\s*\Z)"
)
_SOLOMON_FLEET = re.compile(r"\bcapacity\W*\d|^[ \t]*\d+[ \t,]+[\d.]+[ \t]*$", re.M | re.I)
_SOLOMON_ROW = re.compile(r"^[ \t]*\d+([ \t]+-?[\d.]+){6}[ \t]*$", re.M)


def kind_of(head: str) -> Kind:
    """The kind of a text file, by its first characters."""
    if re.match(r"\s*(\{|\[\s*[{\[\]])", head):
        return "json"
    if _VRPLIB.search(head):
        return "vrplib"
    if _PRPLIB.match(head):
        return "prplib"
    if CORDEAU.match(head):
        return "cordeau"
    if LI_LIM.match(head):
        return "li_lim"
    if SCHNEIDER.match(head):
        return "schneider"
    # A stop list can have rows of seven numbers too, but no fleet stands above them.
    if _SOLOMON_FLEET.search(head) or (_SOLOMON_ROW.search(head) and not has_header(head)):
        if _SOLOMON_ROW.search(head.replace(",", " ")) or not has_header(head.replace("COORD", "")):
            return "solomon"
    if any(ROUTE_LINE.match(line) for line in head.split("\n")) and not has_header(head):
        raise InputError("is a plan, not an instance; cost it with prpso check INSTANCE PLAN")
    return "table"
