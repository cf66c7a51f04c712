"""The file that a program is given, and the plan that it gives back."""

import sys
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from prpso.formats.benchmarks.solution_text import read_solution
from prpso.formats.export import export
from prpso.formats.export.losses import Exported
from prpso.formats.export.vroom import read_vroom_plan
from prpso.formats.native import instance_json
from prpso.formats.storage import parse_json, read_bytes
from prpso.model.errors import InputError, ProgramError
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.solvers.command.settings import CommandSettings, find_file, find_program

_SUFFIXES = {
    "json": (".json", ".json"),
    "vrplib": (".vrp", ".sol"),
    "solomon": (".txt", ".sol"),
    "vroom": (".json", ".json"),
}
_MAX_PLAN_BYTES = 100_000_000
# A study asks for each of its runs whether an instance fits a format.
_admitted: WeakKeyDictionary[Instance, set[str]] = WeakKeyDictionary()


class Question(NamedTuple):
    path: Path
    answer_path: Path
    cost_unit: float = 1.0


def admit(instance: Instance, settings: CommandSettings) -> None:
    """Refuse a format that would pose a problem with other rules."""
    if sys.platform == "win32":
        raise InputError("external programs need Linux or macOS; on Windows, use WSL")
    find_program(str(settings.command[0]))
    for name in settings.files:
        find_file(name)
    if settings.format not in _admitted.setdefault(instance, set()) and not settings.instance_file:
        if (exported := _exported(instance, settings)) and exported.lost_rules:
            raise InputError(
                f"the format {settings.format} cannot hold these rules: {'; '.join(exported.lost_rules)}."
                " The format json holds all"
            )
        _admitted[instance].add(settings.format)


def _exported(instance: Instance, settings: CommandSettings) -> Exported | None:
    return None if settings.format == "json" else export(instance, settings.format)


def write_question(instance: Instance, settings: CommandSettings, folder: Path) -> Question:
    """The files have fixed names, so that a program can neither look up nor be harmed by an instance's."""
    suffix, answer_suffix = _SUFFIXES[settings.format]
    question = Question(folder / f"instance{suffix}", folder / f"solution{answer_suffix}")
    if settings.instance_file:
        question = question._replace(path=question.path.with_suffix(settings.instance_file.suffix))
        question.path.write_bytes(settings.instance_file.read_bytes())
    elif exported := _exported(instance, settings):
        question.path.write_text(exported.text, encoding="utf-8")
        return question._replace(cost_unit=1.0 if exported.lost_costs else exported.cost_unit)
    else:
        with question.path.open("w", encoding="utf-8") as file:
            file.writelines(instance_json.text_pieces(instance))
    return question


def read_answer(instance: Instance, settings: CommandSettings, path: Path) -> Plan:
    if not path.is_file():
        raise ProgramError('the program ended without writing a plan to "{solution}"')
    text = read_bytes(path, _MAX_PLAN_BYTES).decode("utf-8-sig", "replace")
    if settings.format == "json":
        return Plan.from_dict(parse_json(text))
    return (read_vroom_plan if settings.format == "vroom" else read_solution)(text, instance)
