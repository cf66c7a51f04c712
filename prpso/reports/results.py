"""A study's records as one table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from prpso.formats.native.study_folder import FORMAT, Record, StudyFolder
from prpso.formats.storage import write_atomically
from prpso.model.errors import InputError
from prpso.reports.methods import method_names
from prpso.reports.rows import METRICS, row_of

_NUMBERS = (*METRICS, "time_limit", "iteration_limit", "recovery", "elevation_seed", "wage_per_hour")
# results.parquet is what people pass on, and these hold the names of hosts and local paths.
_ONLY_IN_RECORDS = ["machine", "command"]


@dataclass(frozen=True)
class Results:
    """`table` has a row a run. `missing` counts the runs of the latest command that have no record yet."""

    folder: StudyFolder
    table: pd.DataFrame
    missing: int

    @classmethod
    def load(cls, folder: StudyFolder, warn: Callable[[str], None]) -> "Results":
        """Of several records for one slot, take the one that the latest command wants, or else the newest."""
        planned = folder.manifest().get("planned", {})
        table = pd.DataFrame(row_of(record) for record in folder.records(folder.keys(), warn))
        if table.empty:
            raise InputError(f"{folder.path} holds no finished run; give the output folder of a study")
        wanted = table["key"].isin(planned.values())
        table = table[wanted | ~table["slot"].isin(planned)].sort_values("finished_at")
        table = table.drop_duplicates("slot", keep="last").astype(dict.fromkeys(_NUMBERS, float))
        # Two modules may each have a solver of the same name.
        is_ambiguous = table.groupby("solver")["solver_name"].transform("nunique") > 1
        table["solver"] = table["solver"].mask(is_ambiguous, table["solver_name"])
        order = [
            "customers",
            "instance",
            "solver",
            "settings",
            "recovery",
            "payload_factor",
            "slope_factor",
            "seed",
        ]
        table = table.sort_values(order, ignore_index=True)
        return cls(folder, table.assign(method=method_names(table)), len(planned) - int(wanted.sum()))

    def records(self, rows: pd.DataFrame) -> Iterator[Record]:
        return (self.folder.read_record(key) for key in rows["key"])

    def write_parquet(self) -> None:
        table = pa.Table.from_pandas(self.table.drop(columns=_ONLY_IN_RECORDS), preserve_index=False)
        table = table.replace_schema_metadata({**table.schema.metadata, "prpso_format": str(FORMAT)})
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, compression="zstd")
        write_atomically(self.folder.path / "results.parquet", buffer.getvalue().to_pybytes())
