"""Tuning a solver's settings with Optuna. A trial is a set of ordinary runs.

The sampler is seeded and is told the scores in a fixed order, so a second start asks for the same trials and
finds their records.
"""

import json
from statistics import fmean
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from prpso.formats.native.study_folder import FLEET_SETTINGS
from prpso.model.errors import InputError, inside
from prpso.reports.rows import row_of
from prpso.runner.config import Choices, JobConfig, Range, SearchConfig
from prpso.runner.runs import Expansion, Run, expand
from prpso.runner.solver_setup import SolverSetups, setting_names
from prpso.runner.study import Study

_HELD_OUT_EVERY = 3
_GAP_WITHOUT_PLAN = 1.0
# So that a winner can be read and typed.
_DIGITS = 3


class SettingsSearch:
    """Raises InputError for a search that could not be finished, before anything runs."""

    def __init__(self, jobs: list[JobConfig], config: SearchConfig) -> None:
        self._jobs, self._config, self._solver = jobs, config, jobs[0].solver
        if any(job.solver != self._solver for job in jobs) or self._solver.by_class:
            raise InputError("a search tunes one solver, so solver cannot be swept or have by_class")
        if {job.seed for job in jobs} & set(config.unseen_seeds):
            raise InputError("search.unseen_seeds holds a seed that the search itself uses")
        with inside("search.space"):
            self._space = {key: self._distribution(key, own) for key, own in self._ranges().items()}
            if not self._space:
                raise InputError("names no setting")
        hashes = list(expand(jobs).instances)
        # The built-in config clears `names`, which only Solomon's set has.
        self._unseen_keys = {
            key: value
            for key, value in (config.unseen_instances or {}).items()
            if value is not None or key in jobs[0].instances
        }
        held_out = [] if self._unseen_keys else hashes[1::_HELD_OUT_EVERY]
        self._seen = set(hashes) - set(held_out)
        if not self._runs({}, unseen=True).runs:
            raise InputError(
                "no instance is left unseen by the search; give more, or set search.unseen_instances"
            )

    @property
    def runs_of_a_trial(self) -> list[Run]:
        return self._runs({}, unseen=False).runs

    def _ranges(self) -> dict[str, Range | Choices]:
        """The built-in space has ranges for both `tabu` and `sisr`, and those of the other solver do not apply."""
        others = (setting_names("tabu") | setting_names("sisr")) - setting_names(self._solver.name)
        return {key: given for key, given in self._config.space.items() if given and key not in others}

    def run(self, study: Study) -> None:
        study.console.print(f"Searching these settings of {self._solver.name}: {', '.join(self._space)}.")
        if self._solver.iterations is not None and self.runs_of_a_trial[0].config["time_limit"] is not None:
            study.console.print(
                f"Each run also ends after {self._solver.iterations:,} iterations. To tune by time alone, give"
                " solver.iterations=null."
            )
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(seed=self._config.seed, constant_liar=True)
        asker = optuna.create_study(sampler=sampler)
        defaults = self._perform(study, [{}])[0]
        if study.stopped_by:
            return
        bases = _base_costs(study, defaults)
        trials = [_trial(study, {}, defaults, bases)]
        while (left := self._config.trials + 1 - len(trials)) > 0:
            asked = [asker.ask(self._space) for _ in range(min(left, self._config.batch))]
            settings = [{key: _short(value) for key, value in trial.params.items()} for trial in asked]
            batch = self._perform(study, settings)
            if study.stopped_by:
                return
            for trial, own, runs in zip(asked, settings, batch, strict=True):
                trials.append(_trial(study, own, runs, bases))
                asker.tell(trial, trials[-1]["gap"])
            best = min(trials, key=lambda trial: trial["gap"])
            study.console.print(
                f"Trial {len(trials) - 1} of {self._config.trials}: the best mean gap is {best['gap']:z.3%},"
                f" and that of the defaults {trials[0]['gap']:z.3%}."
            )
        unseen = self._perform(study, [{}, best["changed"]], unseen=True)
        if not study.stopped_by:
            keys = {
                name: [run.key for run in runs]
                for name, runs in zip(("defaults", "winner"), unseen, strict=True)
            }
            found = {
                "solver": self._solver.name,
                "searched": list(self._space),
                "trials": trials,
                "unseen": keys,
            }
            study.folder.write_search(found)

    def _perform(self, study: Study, settings: list[dict[str, Any]], unseen: bool = False) -> list[list[Run]]:
        batch = [self._runs(own, unseen) for own in settings]
        study.add([run for own in batch for run in own.runs], batch[0].instances)
        study.run_missing(quietly=not unseen)
        return [own.runs for own in batch]

    def _runs(self, settings: dict[str, Any], unseen: bool) -> Expansion:
        jobs = [
            job.model_copy(update={"solver": self._solver.model_copy(update=settings)}) for job in self._jobs
        ]
        if unseen:
            jobs = [
                job.model_copy(update={"seed": seed, "instances": job.instances | self._unseen_keys})
                for job in jobs
                for seed in self._config.unseen_seeds
            ]
        runs, instances = expand(jobs)
        return Expansion([run for run in runs if (run.instance_hash in self._seen) != unseen], instances)

    def _distribution(self, key: str, given: Range | Choices) -> BaseDistribution:
        for value in given.choices if isinstance(given, Choices) else (given.low, given.high):
            SolverSetups([changed := self._solver.model_copy(update={key: value})]).of(changed, "all")
        if isinstance(given, Choices):
            return CategoricalDistribution(given.choices)
        try:
            if isinstance(given.low, int) and isinstance(given.high, int):
                return IntDistribution(given.low, given.high, given.log)
            return FloatDistribution(given.low, given.high, given.log)
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None


def _short(value: Any) -> Any:
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def _case(run: Run) -> str:
    keys = (
        "seed",
        "payload_factor",
        "slope_factor",
        "planning",
        "scenario",
        "threads",
        "workers",
        *FLEET_SETTINGS,
    )
    return json.dumps([run.instance_hash, *map(run.config.get, keys)])


def _base_costs(study: Study, defaults: list[Run]) -> dict[str, float | None]:
    """What gaps are measured to: the best known cost, or else that of the defaults."""
    rows = {_case(run): row_of(study.folder.read_record(run.key)) for run in defaults}
    return {case: row["best_known_cost"] or row["cost"] for case, row in rows.items()}


def _trial(
    study: Study, changed: dict[str, Any], runs: list[Run], bases: dict[str, float | None]
) -> dict[str, Any]:
    gaps = []
    for run in runs:
        cost, base = study.folder.read_record(run.key)["result"].get("cost"), bases[_case(run)]
        gaps.append(_GAP_WITHOUT_PLAN if cost is None else (cost - base) / abs(base) if base else 0.0)
    return {"changed": changed, "settings": runs[0].config["settings"], "gap": fmean(gaps)}
