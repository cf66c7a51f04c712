"""A saved mapping: how a firm's daily export is read, as a TOML file that people can read and edit."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from prpso.formats.fleets.defaults import short_record
from prpso.formats.options import ReadOptions, TimeUnit
from prpso.formats.stop_lists import StopList
from prpso.formats.storage import read_bytes, write_atomically
from prpso.formats.tables.layout import ColumnOptions, Layout
from prpso.formats.text_encoding import decode
from prpso.model.errors import InputError, inside, parse
from prpso.model.fields import Amount, Frozen, Id
from prpso.model.plan import check_format
from prpso.model.vehicle import Departure, Vehicle

FORMAT = 1
_PREAMBLE = """\
# How prpso reads a stop list: prpso solve STOPS --mapping THIS_FILE
# Each field has its unit in brackets, and then its heading. Options of the command overrule what stands here.

"""


class TableMapping(Frozen):
    unused: tuple[str, ...] = ()
    columns: dict[str, str]


class SavedMapping(Frozen):
    """`vehicles` is the fleet unless another is given. `fleet` says how to read a fleet file, if one is given."""

    format: int = FORMAT
    depot: Id | None = None
    time_unit: TimeUnit | None = None
    encoding: str | None = None
    wage: Amount | None = None
    departure: Departure | None = None
    stops: TableMapping
    fleet: TableMapping | None = None
    vehicles: list[dict[str, Any]] = []

    def under(self, options: ReadOptions) -> ReadOptions:
        """The options, with what this mapping says wherever they say nothing."""
        keys = ("depot", "time_unit", "encoding", "wage", "departure")
        return options.model_copy(
            update={key: getattr(self, key) for key in keys if getattr(options, key) is None}
        )


def column_options(saved: TableMapping | None, named: dict[str, str], time_unit: str | None) -> ColumnOptions:
    if saved is None:
        return ColumnOptions(named, time_unit)
    return ColumnOptions(saved.columns | named, time_unit, saved.unused)


def read_mapping(path: Path) -> SavedMapping:
    with inside(path):
        try:
            data = tomllib.loads(decode(read_bytes(path, 10_000_000)).text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"is no mapping that --save-mapping wrote: {error}") from None
        check_format(data, FORMAT)
        return parse(SavedMapping, data)


def write_mapping(
    path: Path,
    options: ReadOptions,
    listed: StopList,
    fleet: TableMapping | None,
    vehicles: tuple[Vehicle, ...],
) -> None:
    mapping = SavedMapping(
        **options.model_dump(include={"time_unit", "encoding", "wage", "departure"}),
        depot=options.depot or _depot(listed),
        stops=table_mapping(listed.layout),
        fleet=fleet,
        vehicles=list(map(short_record, vehicles)),
    )
    data = mapping.model_dump(mode="json", exclude_none=True)
    write_atomically(
        path, _PREAMBLE + tomli_w.dumps({key: value for key, value in data.items() if value != []})
    )


def table_mapping(layout: Layout) -> TableMapping:
    columns = sorted(layout.columns.values(), key=lambda column: column.index)
    return TableMapping(
        columns={column.name: column.heading for column in columns},
        unused=tuple(layout.table.header[index] for index in layout.unused),
    )


def _depot(listed: StopList) -> str | None:
    """Several depots, and one in a list with no ids, are found again each day."""
    depot, *others = listed.stops
    if listed.rows[0] < 0:
        return f"{depot.lat!r}, {depot.lon!r}"
    return depot.id if "id" in listed.layout.columns and not any(stop.depot for stop in others) else None
