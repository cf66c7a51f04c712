"""A workbook's visible sheets, with what its values alone would hide: errors, bare formulas and merged cells."""

import html
import io
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import reduce
from typing import Any
from xml.etree import ElementTree

from prpso.formats.tables.cells import Unreadable
from prpso.model.errors import InputError
from prpso.model.text import shortened

_MAX_UNPACKED_BYTES = 200_000_000
_MAX_CELLS, _MAX_FILLED_CELLS = 40_000_000, 3_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PLACE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_ERROR = re.compile(
    rb'<c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>/]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)</v>'
)
# A formula that gives an empty text has the type str and an empty value.
_BARE_FORMULA = re.compile(
    rb'<c (?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>/]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_SPANNED_ROWS = re.compile(rb'number-rows-spanned="(?!1")')
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')


@dataclass
class Sheet:
    """`merged` has the first line and the name of each block that spans several rows."""

    name: str
    rows: list[tuple[int, list[Any]]]
    has_others: bool
    merged: list[tuple[int, str]] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)
    has_unread_merges: bool = False

    def notes(self, header_line: int) -> list[str]:
        notes = [f"Only the sheet {self.name!r} was read."] * self.has_others
        if merged := [name for line, name in self.merged if line > header_line]:
            notes.append(
                f"Warning: merged cells were read as if each of their rows had the value: {shortened(merged)}."
            )
        if self.has_unread_merges:
            notes.append(
                "Warning: in an .ods file only the first row of a merged cell has its value."
                " Save the file as .xlsx to give it to each row."
            )
        filled = (
            {line for line, row in self.rows if any(cell != "" for cell in row)} if self.hidden_lines else ()
        )
        if hidden := [str(line) for line in self.hidden_lines if line > header_line and line in filled]:
            notes.append(
                f"Warning: hidden rows were read like the others: {shortened(hidden)}."
                " Delete what is not to be planned."
            )
        return notes


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\3\4", _OLD_EXCEL))


def read_sheets(content: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        archive = None if content.startswith(_OLD_EXCEL) else zipfile.ZipFile(io.BytesIO(content))
        sources = _sheet_sources(archive) if archive else {}
        # The library cannot list the merged cells of an OpenDocument spreadsheet.
        open_document = _open_document_source(archive) if archive else b""
        has_unread_merges = bool(_SPANNED_ROWS.search(open_document))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [own.name for own in workbook.sheets_metadata if own.visible == SheetVisibleEnum.Visible]
        sheets = []
        for name in visible or workbook.sheet_names:
            found = workbook.get_sheet_by_name(name, load_merged_cells=not open_document)
            grid: list[list[Any]] = found.to_python(skip_empty_area=False)
            sheet = Sheet(name, [], len(workbook.sheet_names) > 1, has_unread_merges=has_unread_merges)
            _mark_unreadable(grid, sources.get(name, b""))
            _spread_merged(grid, [] if open_document else found.merged_cell_ranges, sheet)
            sheet.rows = list(enumerate(grid, 1))
            sheet.hidden_lines = [int(line) for line in _HIDDEN_ROW.findall(sources.get(name, b""))]
            sheets.append(sheet)
    except InputError:
        raise
    except BaseException as error:
        # The library's own failures arrive as a PanicException, which is no Exception.
        known = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            ElementTree.ParseError,
            ValueError,
            LookupError,
            OSError,
            EOFError,
            RuntimeError,
        )
        if not isinstance(error, known) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"is not a whole workbook ({error!s:.80})") from None
    return sheets or [Sheet("", [], False)]


def _sheet_sources(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Each sheet's XML, by its name. Only xlsx has them."""
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {_MAX_UNPACKED_BYTES / 1e6:.0f} MB")
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    sources = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        sources[sheet.get("name", "")] = source = archive.read(f"xl/{targets[link]}")
        _check_extent(source)
    return sources


def _open_document_source(archive: zipfile.ZipFile) -> bytes:
    """The XML of all sheets. Only ods has it."""
    return archive.read("content.xml") if "content.xml" in archive.namelist() else b""


def _check_extent(source: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away would take all memory."""
    if source.count(b"</c>") > _MAX_FILLED_CELLS:
        raise InputError(f"has a sheet with more than the limit of {_MAX_FILLED_CELLS:,} cells")
    rows = letters = 0
    for place in _PLACE.finditer(source):
        rows, letters = max(rows, int(place[2])), max(letters, len(place[1]))
    if rows * 26**letters > _MAX_CELLS:
        raise InputError(f"has cells as far as row {rows:,}; delete whatever lies outside the table")


def _mark_unreadable(grid: list[list[Any]], source: bytes) -> None:
    found = [
        (letters, line, f"holds the error {html.unescape(value.decode())}")
        for letters, line, value in _ERROR.findall(source)
    ]
    advice = (
        "is a formula that was saved without its value; open the workbook in a spreadsheet and save it again"
    )
    found += [(letters, line, advice) for letters, line in _BARE_FORMULA.findall(source)]
    for letters, line, why in found:
        column = reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
        grid.extend([] for _ in range(int(line) - len(grid)))
        row = grid[int(line) - 1]
        row.extend([""] * (column - len(row)))
        row[column - 1] = Unreadable(f"cell {letters.decode()}{int(line)} {why}")


def _spread_merged(
    grid: list[list[Any]], blocks: list[tuple[tuple[int, int], tuple[int, int]]], sheet: Sheet
) -> None:
    for (top, left), (bottom, _) in sorted(blocks):
        if top < min(bottom, len(grid)) and left < len(grid[top]) and grid[top][left] != "":
            for row in grid[top + 1 : bottom + 1]:
                if any(cell != "" for cell in row):
                    row[left : left + 1] = [grid[top][left]]
            sheet.merged.append((top + 1, f"rows {top + 1} to {bottom + 1} of column {left + 1}"))
