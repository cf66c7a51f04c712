"""What solve and check write and print."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.terminal import messages, print_result
from prpso.dispatch.current_plan import CurrentPlan, current_plan_of
from prpso.dispatch.writer import check_result_target, write_result
from prpso.formats.storage import write_atomically
from prpso.formats.writer import check_target
from prpso.model.instance import Instance
from prpso.model.result import Result


@dataclass(frozen=True)
class Outputs:
    outs: Annotated[
        list[Path] | None,
        typer.Option(
            "--out", help="Write the result: .json, .csv, .xlsx, .gpx, .geojson or .sol. Repeatable."
        ),
    ] = None
    report: Annotated[Path | None, typer.Option(help="Write an offline .html page of the plan.")] = None

    def check(self, instance: Instance, inputs: list[Path | None]) -> None:
        for path in self.outs or ():
            check_result_target(path, instance, inputs)
        if self.report:
            check_target(self.report, (".html", ".htm"), inputs)

    def deliver(self, instance: Instance, result: Result, present: CurrentPlan | None = None) -> None:
        """Files first: a closed pipe must not cost the plan."""
        present = present or current_plan_of(instance)
        try:
            self._write(instance, result, present)
        finally:
            print_result(instance, result, present)

    def _write(self, instance: Instance, result: Result, present: CurrentPlan | None) -> None:
        for path in self.outs or ():
            written = write_result(path, instance, result, present)
            messages.print(f"Wrote {path}" if written else f"{path} was not written, as there is no plan.")
        if self.report:
            from prpso.dispatch.page import plan_page

            write_atomically(self.report, plan_page(instance, result, present))
            messages.print(f"Wrote {self.report}")
