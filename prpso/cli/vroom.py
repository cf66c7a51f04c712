"""prpso vroom"""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from prpso.cli.inputs import MapFlags
from prpso.cli.options import VroomCosts, is_by_fuel, with_groups
from prpso.cli.terminal import messages, printable
from prpso.formats.storage import json_text, parse_json, read_bytes, write_atomically
from prpso.formats.writer import check_target
from prpso.model.errors import InputError, inside


@with_groups
def vroom(
    area: MapFlags,
    inline: Annotated[str | None, typer.Argument(metavar="[JSON]", help="The input itself.")] = None,
    source: Annotated[Path | None, typer.Option("-i", "--input", help="Default: standard input.")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: standard output.")] = None,
    limit: Annotated[float | None, typer.Option("-l", "--limit", help="Seconds to search for.")] = None,
    threads: Annotated[int | None, typer.Option("-t", "--threads", help="Default: 1.")] = None,
    explore: Annotated[
        int | None, typer.Option("-x", "--explore", help="From 0 to 5. Without -l, it scales the time.")
    ] = None,
    check: Annotated[
        bool, typer.Option("-c", "--choose-eta", help="Time the vehicles' steps, and list violations.")
    ] = False,
    geometry: Annotated[
        bool, typer.Option("-g", "--geometry", help="Add geometry and distances. It needs --roads.")
    ] = False,
    costs: VroomCosts = "vroom",
    router: Annotated[
        list[str] | None, typer.Option("-r", "--router", "-a", "--host", "-p", "--port", hidden=True)
    ] = None,
) -> None:
    """Solve a problem in VROOM's format, with its flags and its exit codes."""
    from prpso.formats.vroom.request import parse_request
    from prpso.service import vroom as service
    from prpso.service.roads import opened_map

    if output:
        check_target(output, (output.suffix.lower(),), [source, *area.files])
    try:
        if router:
            messages.print(
                "Warning: prpso asks no routing server, so -a, -p and -r have no effect. --roads gives it a map."
            )
        with inside(source or "the input"):
            data = parse_json(
                inline.encode() if inline else read_bytes(source) if source else sys.stdin.buffer.read()
            )
        flags = {"l": limit, "t": threads, "x": explore, "c": check or None, "g": geometry or None}
        if isinstance(data, dict) and isinstance(stated := data.get("options", {}), dict):
            data["options"] = stated | {key: value for key, value in flags.items() if value is not None}
        request = parse_request(data)
        with opened_map(area.options) as on_roads:
            answer: dict[str, Any] = service.answer(request, service.Settings(is_by_fuel(costs), on_roads))
    except Exception as error:
        answer = service.error_json(error)
        messages.print(printable(f"[Error] {error if isinstance(error, InputError) else repr(error)}"))
    if output:
        write_atomically(output, json_text(answer))
    else:
        print(json_text(answer).rstrip())
    raise typer.Exit(answer["code"])
