"""The command that serves the explorer."""

import logging
import webbrowser
from importlib.util import find_spec

import click

from formulations.cli.common import model_option, open_problem, set_option, source_argument
from formulations.errors import InputError
from formulations.solver.interrupts import LOCK

_LOOPBACK = "127.0.0.1"


@click.command()
@source_argument
@model_option
@set_option
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def explore(
    source: str, model: str | None, settings: tuple[str, ...], port: int, no_browser: bool
) -> None:
    """A page with a slider for each parameter, on this machine only.

    It runs until you press Ctrl-C.
    """
    if find_spec("flask") is None:
        raise InputError(
            "explore needs Flask, which is an optional extra. Install it with "
            '`pip install ".[explore]"` in the project\'s folder, or with `pip install flask`'
        )
    import socket

    from werkzeug.serving import make_server

    from formulations.report.explorer.app import explorer

    app = explorer(open_problem(source, settings, model))
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({error.strerror}): leave out --port"
        ) from None
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with listener:
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
        server = make_server(_LOOPBACK, port, app, threaded=True, fd=listener.fileno())
        click.echo(f"Exploring {source} at {address} (Ctrl-C stops)")
        if not no_browser:
            webbrowser.open(address)
        server.serve_forever()
    # Python must not shut down under a solve that is still running.
    LOCK.acquire()
