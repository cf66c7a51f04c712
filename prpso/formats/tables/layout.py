"""What each column of a table is for: it gives a field, was passed over for one, or is unused."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from prpso.formats.tables.headings import Match
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import Field, Schema


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    match: Match
    is_named: bool = False

    @property
    def field(self) -> Field:
        return self.match.field

    @property
    def name(self) -> str:
        """The field with its unit, as --column and a saved mapping take it."""
        unit = self.match.unit
        return f"{self.field.name} ({unit.name})" if unit and unit.name else self.field.name


@dataclass(frozen=True)
class ColumnOptions:
    """What the user says of a table's columns. `named` has a heading for each field, or "" for none.

    A saved mapping also lists the `unused` headings. No column is then chosen by its words.
    """

    named: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    unused: tuple[str, ...] | None = None


class PassedOver(NamedTuple):
    """A column whose heading names a field, and why it was not used. `fits` says that it could be."""

    column: Column
    why: str
    fits: bool = True


@dataclass
class Layout:
    """`columns` has each field's column, by the field's name. The user wants no column for the
    `refused` fields, and no word about the `dismissed` columns.
    """

    table: Table
    schema: Schema
    options: ColumnOptions
    columns: dict[str, Column] = field(default_factory=dict)
    passed_over: dict[int, PassedOver] = field(default_factory=dict)
    refused: set[str] = field(default_factory=set)
    dismissed: set[int] = field(default_factory=set)

    @property
    def used(self) -> set[int]:
        return {column.index for column in self.columns.values()}

    @property
    def unused(self) -> list[int]:
        used, table = self.used, self.table
        return [
            at
            for at, heading in enumerate(table.header)
            if at not in used and (heading or table.cells(at, 1))
        ]

    def pass_over(self, name: str, why: str, fits: bool = True) -> None:
        column = self.columns.pop(name)
        self.passed_over[column.index] = PassedOver(column, why, fits)

    def option(self, name: str, heading: str = "") -> str:
        """The option that would use a column for a field, or none, as a shell takes it."""
        return f"--column {shlex.quote(f'{self.schema.prefix}{name}={heading}')}"

    def described(self, index: int) -> str:
        heading = self.table.header[index]
        return repr(heading) if heading else f"column {index + 1}"

    def time_unit(self, field: Field) -> str | None:
        """Of two units in --time-unit, the first is for times of day and the second for lengths of time."""
        if field.quantity != "time" or not self.options.time_unit:
            return None
        return self.options.time_unit.split(",")[-(field.cells == "span")]
