"""Tables as CSV, and charts as images."""

import io
import warnings

from prpso.dispatch.schedule_csv import as_text_cell
from prpso.reports.parts import Chart, Table


def csv_text(table: Table) -> str:
    frame = table.frame[list(table.shown)].map(
        lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell
    )
    # A heading may hold a user's name for a method.
    return frame.rename(columns=as_text_cell).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def image(chart: Chart, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chart.figure.savefig(
            buffer, format=kind, dpi=130, metadata={"CreationDate": None} if kind == "pdf" else None
        )
    # The layout is half of the work, and serves the next format too.
    chart.figure.set_layout_engine(None)
    return buffer.getvalue()
