"""The settings of an external program, and the words of its command."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from prpso.model.errors import InputError, unknown
from prpso.model.fields import Frozen, Positive

_PLACEHOLDER = re.compile(r"\{([a-z_][a-z0-9_]*)\}")
_BUILT_IN_PLACEHOLDERS = ("instance", "solution", "time_limit", "iterations", "seed", "threads")
Text = Annotated[
    str, BeforeValidator(lambda given: str(given) if isinstance(given, int | float | Path) else given)
]


class CommandSettings(Frozen, extra="allow"):
    """Any other key is the value of a placeholder of the user's own.

    A list within `command` is left out if one of its placeholders has no value. The last four fields are set by a
    study for each run, so they are no part of what a record calls its settings.
    """

    command: list[Text | list[Text]] = Field(min_length=1)
    label: Text | None = None
    format: Literal["json", "vrplib", "solomon", "vroom"] = "json"
    files: list[Text] = []
    instance_file: Path | None = Field(None, exclude=True)
    output_file: Path | None = Field(None, exclude=True)
    max_memory_gb: Positive | None = Field(None, exclude=True)
    timeout: Positive | None = Field(None, exclude=True)

    @model_validator(mode="after")
    def _check_placeholders(self) -> "CommandSettings":
        own, used = self.model_extra or {}, placeholders(self.command)
        if not isinstance(self.command[0], str):
            raise ValueError("command should begin with the program")
        for name in sorted(used - {*_BUILT_IN_PLACEHOLDERS, *own}):
            raise unknown("placeholder", name, [*_BUILT_IN_PLACEHOLDERS, *own])
        for name in sorted(own.keys() - used):
            raise ValueError(f"{name} is neither a setting nor a placeholder {{{name}}} of the command")
        for name in ("instance", "solution"):
            if name not in used:
                raise ValueError(
                    f'command needs the word "{{{name}}}", which stands for the path of that file'
                )
        return self

    def needs(self, placeholder: str) -> bool:
        """Whether the command cannot be made without a value for it."""
        return placeholder in placeholders([word for word in self.command if isinstance(word, str)])

    def check_iterations(self, iterations: int | None) -> None:
        if iterations is not None and "iterations" not in placeholders(self.command):
            raise InputError(
                'iterations are limited, but the command has no word "{iterations}" to pass that on'
            )
        if iterations is None and self.needs("iterations"):
            raise InputError('the command has the word "{iterations}", so it needs a limit on iterations')


def flat_words(command: Any) -> Iterator[str]:
    for part in command if isinstance(command, list) else ():
        yield from flat_words(part) if isinstance(part, list) else [str(part)]


def placeholders(command: Any) -> set[str]:
    return {name for word in flat_words(command) for name in _PLACEHOLDER.findall(word)}


def find_program(word: str) -> Path:
    """Links are not followed, since an interpreter finds its environment by the path that it was called by."""
    if found := shutil.which(os.path.expanduser(word)):  # noqa: PTH111
        return Path(found).absolute()
    if Path(word).is_file():
        hint = "it is not executable" if "/" in word else f"write ./{word}"
    else:
        hint = "the command is a list of words, and no shell reads it" if " " in word else "give its path"
    raise InputError(f"the program {word!r} cannot be found or run; {hint}")


def find_file(name: str) -> Path:
    if not (path := Path(name).expanduser()).exists():
        raise InputError(f"files: {name!r} does not exist")
    return path.absolute()


def names_a_file(word: str) -> bool:
    # Unlike Path.is_file, this takes words of any length.
    return os.path.isfile(word)  # noqa: PTH113


def command_words(settings: CommandSettings, **values: object) -> list[str]:
    """The program runs in another folder, so the words that name files here become absolute paths."""
    values |= settings.model_extra or {}

    def filled(word: str) -> str:
        if names_a_file(word):
            return str(Path(word).absolute())
        return _PLACEHOLDER.sub(lambda match: _text(values[match[1]]), word)

    words = [str(find_program(str(settings.command[0])))]
    for part in settings.command[1:]:
        lacking = [name for name in placeholders([part]) if values[name] is None]
        if lacking and isinstance(part, str):
            raise InputError(f"the command's placeholder {{{lacking[0]}}} has no value")
        words += [] if lacking else map(filled, flat_words([part]))
    return words


def _text(value: object) -> str:
    """A whole number of seconds has no decimal point, since some programs read only integers."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
