"""--help lists everything under a heading, with the common options first."""

import re

import pytest
import typer

from prpso.cli import app
from tests.support.commands import command

COMMANDS = typer.main.get_command(app).commands


def test_the_overview_lists_every_command():
    assert set(re.findall(r"(?m)^  ([a-z]+)  ", command("--help"))) == set(COMMANDS)


@pytest.mark.parametrize("name", ["solve", "check", "build", "export"])
def test_every_option_stands_once_under_a_heading(name):
    text = command(name, "--help")
    options = [own.opts[0] for own in COMMANDS[name].params if own.param_type_name == "option"]
    assert sorted(re.findall(r"(?m)^  (--[\w-]+)", text)) == sorted([*options, "--help"])
    assert text.index("Common options:") < text.index("--vehicle") < text.index("Benchmark files:")
