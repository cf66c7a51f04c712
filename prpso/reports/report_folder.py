"""Writing a report's files, and removing those of the last report that it no longer has."""

from contextlib import suppress
from pathlib import Path

from prpso.formats.native.study_folder import FORMAT
from prpso.formats.storage import json_text, parse_json, read_bytes, write_atomically
from prpso.model.errors import InputError

_LISTING = "files.json"


def write_files(folder: Path, files: dict[str, str | bytes]) -> None:
    """Files that the user has put into the folder stay."""
    stale = _earlier_files(folder) - files.keys()
    # The listing first covers both reports, so that a crash halfway leaves no file unaccounted for.
    _write_listing(folder, stale | files.keys())
    for name, content in files.items():
        write_atomically(folder / name, content)
    for path in folder.rglob("*"):
        if path.relative_to(folder).as_posix() in stale and path.is_file():
            path.unlink()
    _write_listing(folder, set(files))


def _write_listing(folder: Path, names: set[str]) -> None:
    write_atomically(folder / _LISTING, json_text({"format": FORMAT, "files": sorted(names)}))


def _earlier_files(folder: Path) -> set[str]:
    with suppress(InputError, KeyError, TypeError):
        return set(parse_json(read_bytes(folder / _LISTING))["files"])
    # Earlier releases kept no listing, but wrote each table and figure in two forms.
    names = {path.relative_to(folder).as_posix() for path in folder.glob("*/*")}
    pairs = [
        {f"{kind}/{Path(name).stem}{suffix}" for suffix in suffixes}
        for kind, suffixes in (("tables", (".csv", ".tex")), ("figures", (".pdf", ".png")))
        for name in names
    ]
    return {"conf/tuned/best.yaml"}.union(*(pair for pair in pairs if pair <= names))
