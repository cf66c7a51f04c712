"""Any program as a solver. It gets a file, a time limit, a seed and its cores, and writes a plan.

Begin with `_run` here. `settings` fills in the command, `exchange` writes and reads the files, `program` follows the
running program, and `supervisor` makes sure that none of its processes outlives it.
"""

import math
import tempfile
from pathlib import Path

from prpso.model.errors import InputError, ProgramError
from prpso.model.instance import Instance
from prpso.solvers.command.exchange import admit, read_answer, write_question
from prpso.solvers.command.program import Program
from prpso.solvers.command.settings import CommandSettings, command_words, find_file
from prpso.solvers.search import Outcome, Search, Solver, default_seconds


def _run(instance: Instance, search: Search, settings: CommandSettings) -> Outcome:
    if search.time_limit is None and (search.iterations is None or settings.needs("time_limit")):
        search.time_limit = default_seconds(instance)
    settings.check_iterations(search.iterations)
    with tempfile.TemporaryDirectory(prefix="prpso", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        question = write_question(instance, settings, folder)
        words = command_words(
            settings,
            instance=question.path,
            solution=question.answer_path,
            time_limit=search.time_limit,
            iterations=search.iterations,
            seed=search.seed,
            threads=search.threads,
        )
        _link_files(settings, folder / "work")
        timeout = settings.timeout or 2 * (math.inf if search.time_limit is None else search.time_limit) + 30
        program = Program(search, question.cost_unit)
        try:
            with program.running(words, folder, settings.max_memory_gb, timeout):
                plan = read_answer(instance, settings, question.answer_path)
        except InputError as error:
            raise ProgramError(f"the program's plan {error}") from None
        finally:
            if settings.output_file:
                settings.output_file.write_text(program.output, encoding="utf-8")
    return Outcome(plan)


def _link_files(settings: CommandSettings, folder: Path) -> None:
    """The program works in a folder of its own, in which its files have the names that they have here."""
    folder.mkdir()
    for name in settings.files:
        source, inner = find_file(name), Path(name)
        link = folder / (inner.name if inner.is_absolute() or ".." in inner.parts else inner)
        if not link.exists():
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(source)


SOLVER = Solver(_run, CommandSettings, admit=admit)
