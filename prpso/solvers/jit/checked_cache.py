"""Kernels on disk that a crash or a full disk has damaged are compiled again.

numba would fail on them at every start, or run whatever machine code it finds. So each file ends in a checksum.
"""

import logging
import pickle
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from prpso.solvers.jit.cache_folder import cache_root

_CHECKSUM_BYTES = 4


def with_checked_cache(dispatcher: Any) -> Any:
    # These are numba's internals. Where they differ, its cache stays as it is.
    with suppress(AttributeError):
        kernels = dispatcher._cache
        files = kernels._cache_file
        load, save, dump, path_of = kernels.load_overload, files.save, files._dump, files._data_path

        def load_overload(*arguments: Any) -> Any:
            try:
                return load(*arguments)
            except Exception:
                _tell(cache_root())
                kernels.flush()
                return None

        def save_alone(*arguments: Any) -> None:
            # Two processes that save at once could give two versions of a kernel the same file.
            from filelock import FileLock

            with FileLock(f"{files._index_path}.lock"):
                save(*arguments)

        kernels.load_overload, files.save = load_overload, save_alone
        files._dump = lambda data: (content := dump(data)) + _checksum(content)
        files._load_data = lambda name: _verified(Path(path_of(name)).read_bytes())
    return dispatcher


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _verified(content: bytes) -> Any:
    if _checksum(content[:-_CHECKSUM_BYTES]) != content[-_CHECKSUM_BYTES:]:
        raise ValueError("the checksum is wrong")
    return pickle.loads(content)


@cache
def _tell(folder: Path) -> None:
    logging.getLogger("prpso").warning(
        f"The cache of compiled kernels in {folder} is damaged, and is made again."
    )
