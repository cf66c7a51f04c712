"""Reading users' files and writing ours, safely."""

import gzip
import io
import json
import os
import uuid
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from prpso.model.errors import InputError

MAX_FILE_BYTES = 1_000_000_000


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        if (size := path.stat().st_size) > most:
            raise InputError(f"{size / 1e6:,.0f} MB are more than the limit of {most / 1e6:,.0f} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def unpacked(content: bytes, most: int) -> bytes:
    """The content of a gzip file, as large benchmarks are published, or else the same bytes."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            content = file.read(most + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is not a whole gzip file ({error})") from None
    if len(content) > most:
        raise InputError(f"unpacks to more than the limit of {most / 1e6:,.0f} MB")
    return content


def read_head(path: Path, count: int) -> tuple[bytes, int]:
    """A file's first bytes, and its size. A pipe has no size, and is left unread."""
    try:
        if not (size := path.stat().st_size):
            return b"", 0
        with path.open("rb") as file:
            return file.read(count), size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def write_atomically(path: Path, content: str | bytes) -> None:
    with writing_atomically(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def writing_atomically(path: Path) -> Iterator[IO[bytes]]:
    """Whatever happens, the path holds either what it held or all of the new content."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def parse_json(content: str | bytes) -> Any:
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error!s:.80})") from None


def json_text(data: Any, indent: int | None = None) -> str:
    return json.dumps(data, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        raise InputError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is given twice")
    return data
