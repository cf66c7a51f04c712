"""prpso dashboard"""

from typing import Annotated

import typer

from prpso.cli.report import Output, study_path
from prpso.cli.terminal import messages, output
from prpso.model.errors import InputError


def dashboard(
    folder: Output = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
    uri: Annotated[str | None, typer.Option(help="The study's tracking.uri, if it had one.")] = None,
) -> None:
    """Open MLflow on a study, after logging the records that it lacks."""
    from prpso.formats.native.study_folder import StudyFolder
    from prpso.runner.tracking import Tracker, named_uri
    from prpso.runner.tracking.dashboard import HOST, check_port, serve
    from prpso.runner.tracking.views import view_path

    study = StudyFolder(study_path(folder))
    if not study.keys():
        raise InputError(f"{study.path} holds no finished run; give the output folder of a study")
    uri = named_uri(uri)
    remote = uri.rstrip("/") if uri and uri.startswith(("http://", "https://")) else None
    if not remote:
        check_port(port)
    # A running study keeps the store level itself.
    tracker = Tracker(study, uri, wait_for_others=False)
    page = study.path / "report" / "index.html"
    if problem := tracker.close(page if page.exists() else None, messages.print):
        messages.print(f"MLflow may be behind the records: {problem}.")
    server, found = remote or f"http://{HOST}:{port}", tracker.experiment_id
    link = server + (view_path(found, "results") if found else "")
    output.print(f"The study is at {link}" if remote else f"Open {link} (Ctrl-C ends it)")
    if found:
        output.print(f"Charts: {server}{view_path(found, 'charts')}")
    if not remote:
        serve(study, uri, port)
