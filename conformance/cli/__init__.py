"""The `sugarscape` command. Each module in `commands` defines one subcommand, as `command`."""

import atexit
import gc
import os
import pkgutil
import signal
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from conformance.cli import commands
from conformance.errors import InputError

BAD_INPUT, INTERNAL_ERROR = 2, 70


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"sugarscape {version('sugarscape-conformance')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find out which rules a Sugarscape implementation follows.

    Exit status: 0 conforms, 1 violates, 2 bad input or usage, 3 undecided.
    """


def application(only: str | None = None) -> typer.Typer:
    """The whole command, or just enough of it to run the subcommand `only`."""
    app = typer.Typer(
        name="sugarscape",
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    modules = {m.name.rstrip("_"): m.name for m in pkgutil.iter_modules(commands.__path__)}
    for name in [only] if only and only in modules else modules:
        module = import_module(f"{commands.__name__}.{modules[name]}")
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name)
        else:
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(module.command)
    return app


def _stop(number: int, _: object) -> NoReturn:
    """Unwind, so that drafts are removed and child processes ended."""
    raise SystemExit(128 + number)


def _refuse(message: str) -> NoReturn:
    from conformance.report.terminal import printable

    print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(BAD_INPUT)


def _set_encoding() -> None:
    """Windows would write pipes and files in a code page that lacks the symbols of Z."""
    named = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            encoding = None if named or stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _stop)
    _set_encoding()
    # NumPy would start a thread for every core, and nothing here multiplies large matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # States hold no cycles, and the collector would walk all of them again and again.
    gc.set_threshold(20_000, 20, 100)
    atexit.register(gc.freeze)
    try:
        application(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="sugarscape")
    except InputError as error:
        _refuse(str(error))
    except MemoryError:
        _refuse("out of memory: the input is too large for this machine")
    except Exception:
        # Python's own status for a crash is 1, which would read as "violates".
        sys.excepthook(*sys.exc_info())
        print("error: this is a fault in sugarscape, and no verdict", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)
