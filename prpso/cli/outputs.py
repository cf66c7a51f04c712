"""What solve and check write and print."""

import os
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, TextIO

import typer

from prpso.cli.terminal import messages, print_result
from prpso.dispatch.changes import Changes
from prpso.dispatch.current_plan import CurrentPlan, current_plan_of
from prpso.dispatch.writer import check_result_target, write_result
from prpso.formats.storage import json_text, write_atomically
from prpso.formats.writer import check_target
from prpso.model.instance import Instance
from prpso.model.result import Result

_STANDARD_OUTPUT = Path("-")


@dataclass(frozen=True)
class Outputs:
    outs: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="Write the result: .json, .csv, .xlsx, .gpx, .geojson or .sol; - prints its JSON. Repeatable.",
        ),
    ] = None
    report: Annotated[Path | None, typer.Option(help="Write an offline .html page of the plan.")] = None

    @property
    def _files(self) -> list[Path]:
        return [path for path in self.outs or () if path != _STANDARD_OUTPUT]

    @cached_property
    def json_stream(self) -> TextIO | None:
        """With --out -, standard output is kept for the JSON. All else goes to standard error, also from C code."""
        if _STANDARD_OUTPUT not in (self.outs or ()):
            return None
        sys.stdout.flush()
        stream = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
        return stream

    def __post_init__(self) -> None:
        # The stream must be set aside before anything is printed.
        _ = self.json_stream

    def check(self, instance: Instance, inputs: list[Path | None]) -> None:
        for path in self._files:
            check_result_target(path, instance, inputs)
        if self.report:
            check_target(self.report, (".html", ".htm"), inputs)

    def deliver(
        self,
        instance: Instance,
        result: Result,
        present: CurrentPlan | None = None,
        partial_advice: str | None = None,
        changes: Changes | None = None,
    ) -> None:
        """Files first: a closed pipe must not cost the plan."""
        present = present or current_plan_of(instance)
        try:
            self._write(instance, result, present, changes)
        finally:
            print_result(instance, result, present, partial_advice, changes)

    def _write(
        self, instance: Instance, result: Result, present: CurrentPlan | None, changes: Changes | None
    ) -> None:
        for path in self._files:
            written = write_result(path, instance, result, present, changes)
            messages.print(f"Wrote {path}" if written else f"{path} was not written, as there is no plan.")
        if self.report:
            from prpso.dispatch.page import plan_page

            write_atomically(self.report, plan_page(instance, result, present, changes))
            messages.print(f"Wrote {self.report}")
        if self.json_stream:
            print(json_text(result.to_dict(), indent=1).rstrip(), file=self.json_stream, flush=True)
