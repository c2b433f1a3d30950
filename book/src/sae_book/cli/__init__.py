"""The ``sae-book`` command. Each subcommand imports what it needs, so that ``--help`` is quick."""

import io
import logging
import os
import signal
import sys
from typing import Any

import click

from sae_book.cli.authoring import preview, refresh
from sae_book.cli.direct import direct
from sae_book.cli.download import download
from sae_book.cli.making import build, lab, student, templates
from sae_book.cli.running import check, run
from sae_book.cli.scorecard import scorecard
from sae_book.cli.simulate import simulate
from sae_book.run import OUT_OF_MEMORY
from sae_lib import __version__
from sae_lib.errors import SaeError


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # Windows gives a file or a pipe a code page, which lacks Greek or Polish letters.
                is_ours = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
                stream.reconfigure(encoding="utf-8" if is_ours else None, errors="backslashreplace")
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        # Being told to stop, or losing the terminal, must tidy up as Ctrl-C does.
        stops = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
        heeded = [stop for stop in stops if signal.getsignal(stop) != signal.SIG_IGN]  # as by nohup
        earlier = {stop: signal.signal(stop, signal.default_int_handler) for stop in heeded}
        try:
            return super().invoke(ctx)
        except SaeError as error:
            raise click.ClickException(str(error)) from error
        except KeyboardInterrupt:
            logging.getLogger("asyncio").disabled = True  # it would report the abandoned cell
            raise
        except MemoryError as error:
            raise click.ClickException(OUT_OF_MEMORY) from error
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            where = f" ({error.filename})" if error.filename else ""
            raise click.ClickException(f"{error.strerror or error}{where}.") from error
        finally:
            for stop, handler in earlier.items():
                signal.signal(stop, handler)


@click.group(
    cls=_Commands,
    commands=[
        *(run, check, templates, direct, download),
        *(build, student, lab, scorecard, simulate, refresh, preview),
    ],
)
@click.version_option(__version__, prog_name="sae-book")
def main() -> None:
    """Build the book on small area estimation, or rerun a chapter on your own data."""
