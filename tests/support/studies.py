"""Studies whose runs are real but are done in this process, which spares a start of Ray."""

import pandas as pd
import pytest
from rich.console import Console

from prpso.reports.results import Results
from prpso.reports.study_report import write_report
from prpso.runner.config import compose_jobs
from prpso.runner.study import Study
from prpso.runner.task import perform


def perform_study(output, *overrides, leave_out=0):
    jobs = compose_jobs(["-m", f"output={output}", "limits.memory_gb=null", *overrides])
    study = Study.declare(jobs, Console())
    for run in study.missing(study.runs[leave_out:]):
        study.folder.write_record(perform(run, study.instances[run.instance_hash])[0])
    return study


def report(output, *overrides, leave_out=0):
    results = Results.load(perform_study(output, *overrides, leave_out=leave_out).folder, pytest.fail)
    write_report(results)
    return results, lambda name: pd.read_csv(output / f"report/tables/{name}.csv")
