"""The headings under which --help lists commands and options, with the common ones first."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

COMMANDS = {
    "Planning": ("example", "solve", "check", "build", "export"),
    "Planning by program": ("vroom", "serve"),
    "Studies": ("run", "status", "report", "dashboard", "merge"),
    "Set-up": ("compile",),
}
OPTIONS = {
    "Common options": "--stops --vehicle --fleet --wage --time-limit --out --report --partial",
    "Roads and hills": "--roads --heights --matrix --ideal-roads --max-segment-m --max-snap-m",
    "Reading a stop list": "--depot --column --time-unit --encoding --mapping --save-mapping",
    "Hours, traffic and batteries": "--departure --hours --traffic --day --temperature --chargers",
    "Changing a plan": "--start --change-cost --now --late --out-of-service",
    "The search": "--solver --balance --iterations --seed --threads --ray",
    "Benchmark files": "--costs --rounding --elevation-seed",
    "Help": "--help",
}


class CommandsByTopic(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, names in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(name, self.commands[name].get_short_help_str(200)) for name in names])


class OptionsByTopic(TyperCommand):
    """For the commands that read an instance. A test makes sure that each of their options has a heading."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        shown = {own: row for own in self.get_params(ctx) if (row := own.get_help_record(ctx))}
        by_flag = {own.opts[0]: row for own, row in shown.items()}
        sections = {"Arguments": [row for own, row in shown.items() if own.param_type_name == "argument"]}
        for heading, flags in OPTIONS.items():
            sections[heading] = [by_flag[flag] for flag in flags.split() if flag in by_flag]
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
