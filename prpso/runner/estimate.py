"""What a study would take, for a dry run."""

from prpso.formats.native.study_folder import solver_label
from prpso.model.text import counted
from prpso.runner.config import JobConfig
from prpso.runner.runs import Run
from prpso.runner.study import Study


def estimate(study: Study, jobs: list[JobConfig]) -> list[str]:
    if search := study.config.search:
        from prpso.runner.settings_search import SettingsSearch

        trial = SettingsSearch(jobs, search).runs_of_a_trial
        count = search.trials + 1
        return [
            f"A search of {search.trials} trials and the defaults: at most {count * len(trial):,} runs and"
            f" {_core_hours(count * trial)}, and then the winner's test on unseen instances.",
            *_guesses(count * trial),
        ]
    missing = study.missing(study.runs)
    lines = [
        f"{counted(len(study.runs), 'run')}: {len(study.runs) - len(missing):,} already done, {len(missing):,} to do,"
        f" in {_core_hours(missing)}."
    ]
    for solver in sorted({solver_label(run.config) for run in missing}):
        own = [run for run in missing if solver_label(run.config) == solver]
        lines.append(f"- {solver}: {counted(len(own), 'run')}, {_core_hours(own)}")
    return lines + _guesses(missing)


def _core_hours(runs: list[Run]) -> str:
    hours = sum(run.core_seconds for run in runs) / 3600
    return f"{hours:,.1f} core-hours" if hours >= 10 else f"{hours:.3g} core-hours"


def _guesses(runs: list[Run]) -> list[str]:
    count = sum(run.config["time_limit"] is None for run in runs)
    guess = f"The time of {counted(count, 'run')} with no time limit is a guess from the size."
    return [guess] if count else []
