"""A study's report: one self-contained page, with every table and figure also as files."""

import base64
from pathlib import Path
from typing import Any

import matplotlib

from prpso.formats.native.study_folder import FORMAT
from prpso.formats.pages import render
from prpso.reports import exports, latex
from prpso.reports.methods import cautions, with_gaps
from prpso.reports.new_best import new_best
from prpso.reports.parts import Chart, Table
from prpso.reports.report_folder import write_files
from prpso.reports.results import Results
from prpso.reports.sections.comparison import comparison
from prpso.reports.sections.departures import departures
from prpso.reports.sections.elevation import elevation
from prpso.reports.sections.overview import overview
from prpso.reports.sections.paper_tables import paper_tables
from prpso.reports.sections.payload_slope import payload_slope
from prpso.reports.sections.provenance import provenance
from prpso.reports.sections.published import published
from prpso.reports.sections.real_roads import real_roads
from prpso.reports.sections.scenarios import scenarios
from prpso.reports.sections.search import search
from prpso.reports.sections.settings_grid import tuning
from prpso.reports.sections.solomon_tables import solomon_tables

_MAX_PAGE_ROWS = 400
_STYLE: Any = {
    # Users' names must not be read as formulas.
    "text.parse_math": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.3,
    "font.size": 9.5,
    "pdf.fonttype": 42,
}


def write_report(results: Results, cpu_factor: float | None = None) -> Path:
    """Write results.parquet and the report's folder, and return the page's path."""
    results.write_parquet()
    runs = with_gaps(results.table)
    cpu_factor = cpu_factor or results.folder.manifest().get("cpu_factor")
    files: dict[str, str | bytes] = {}
    with matplotlib.rc_context(_STYLE):
        searched = search(results)
        possible = (
            real_roads(runs) or elevation(results, runs),
            scenarios(runs),
            departures(runs),
            published(runs),
            None if searched else paper_tables(runs, cpu_factor),
            new_best(results, runs),
            payload_slope(results, runs),
            *([searched] if searched else [comparison(results, runs), tuning(runs), solomon_tables(runs)]),
            overview(runs),
            provenance(runs),
        )
        sections = [
            (section, [_export(part, files) for part in section.parts]) for section in possible if section
        ]
    folder = results.folder.path / "report"
    for section, _ in sections:
        files |= section.files
    files["tables.tex"] = latex.document_text([section for section, _ in sections])
    files["index.html"] = render(
        "prpso.reports",
        "study.html",
        name=results.folder.path.resolve().name,
        format=FORMAT,
        sections=sections,
        missing=results.missing,
        cautions=cautions(runs),
        statuses=runs["status"].value_counts().to_dict(),
        instances=runs["instance_hash"].nunique(),
        hours=runs["seconds"].sum() / 3600,
        processors=sorted(runs["processor"].dropna().unique()),
        versions=runs.groupby("solver")["code_version"].unique().to_dict(),
    )
    write_files(folder, files)
    return folder / "index.html"


def _export(part: Table | Chart, files: dict[str, str | bytes]) -> dict[str, Any]:
    """Add the part's files, and return what the page needs of it."""
    shown = {"title": part.title, "note": part.note, "name": part.name, "picture": None}
    if isinstance(part, Chart):
        files[f"figures/{part.name}.pdf"] = exports.image(part, "pdf")
        files[f"figures/{part.name}.png"] = picture = exports.image(part, "png")
        return shown | {"picture": base64.b64encode(picture).decode()}
    files[f"tables/{part.name}.csv"] = exports.csv_text(part)
    files[f"tables/{part.name}.tex"] = latex.table_text(part)
    rows = part.cells(_MAX_PAGE_ROWS)
    return {
        **shown,
        "columns": list(part.shown.values()),
        "keys": list(part.shown),
        "spans": part.spans,
        "bold": part.bold,
        "rows": rows,
        "left_out": len(part.frame) - len(rows),
    }
