"""Messages, the status line and tables. Whatever a user named is printed as plain text."""

import io
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from stetho_rt.words.text import printable

if TYPE_CHECKING:
    from stetho_rt.organs import Organ

_LOG_PROGRESS_EVERY_S = 10.0
_NEVER_REACHED = 100_000  # columns
_status_shown = False


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def interactive() -> bool:
    return sys.stderr.isatty()


def _write(text: str) -> None:
    with suppress(OSError):  # a closed terminal must not cost the summary or the recording
        sys.stderr.write(text)
        sys.stderr.flush()


def say(message: object, *, bell: bool = False) -> None:
    clear_status()
    ring = "\a" if bell and interactive() else ""
    _write(f"{ring}stetho-rt: {printable(message)}\n")


def _filling_the_line(text: str) -> str:
    """It is padded, not erased with an escape code, which older Windows consoles would print."""
    from rich.cells import set_cell_size

    return set_cell_size(text, shutil.get_terminal_size().columns - 1)


def show_status(line: str) -> None:
    """On a terminal, it takes the place of the one before."""
    global _status_shown
    if interactive():
        _status_shown = True
        _write("\r" + _filling_the_line(printable(line)))
    else:
        _write(printable(line) + "\n")


def clear_status() -> None:
    global _status_shown
    if _status_shown:
        _write("\r" + _filling_the_line("") + "\r")
    _status_shown = False


@contextmanager
def progress(total: int, unit: str = "files") -> Iterator[Callable[[float], None]]:
    """Call it with the number done. A bar on a terminal; in a log, a line now and then."""
    if not interactive():
        told_at = time.monotonic()

        def log(done: float) -> None:
            nonlocal told_at
            if time.monotonic() - told_at >= _LOG_PROGRESS_EVERY_S:
                told_at = time.monotonic()
                show_status(f"{done / total:.0%}  {int(done)} of {total} {unit}")

        yield log
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(unit, total=total)
        yield lambda done: bar.update(task, completed=done)


def print_table(
    heads: Sequence[str], rows: Iterable[Sequence[object]], *, right: range = range(0)
) -> None:
    """Nothing is wrapped or cut, so a row is a line. `right` are the columns of numbers."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, head in enumerate(heads):
        table.add_column(Text(head), justify="right" if index in right else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    lines = Console(width=_NEVER_REACHED).render_lines(table, pad=False)
    for line in lines:
        print("".join(segment.text for segment in line).rstrip())


def stop_request() -> threading.Event:
    """It is set by Ctrl-C, Ctrl-Break, SIGTERM or the closing of the terminal."""
    asked = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # nohup
            signal.signal(number, lambda *_: asked.set())
    return asked


def on_enter(action: Callable[[str], None]) -> None:
    """Calls `action` from a thread of its own, with each line that is typed on a terminal."""

    def listen() -> None:
        while True:
            try:
                if not (line := os.read(0, 1024)):
                    return
                # A Windows console gives its own code page, and not that of file names.
                for typed in line.decode(os.device_encoding(0) or "utf-8", "replace").splitlines():
                    action(typed)
            except OSError:  # in the background, for now
                time.sleep(1)

    if os.isatty(0):
        if hasattr(signal, "SIGTTIN"):  # which would stop a monitor that runs in the background
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        threading.Thread(target=listen, name="keys", daemon=True).start()


def load_engine(organ: "Organ") -> None:
    from stetho_rt.compiling import NOTICE, is_compiled, warm_up

    if is_compiled(organ):
        warm_up(organ)
        return
    if not interactive():
        say(NOTICE)
        warm_up(organ)
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), NOTICE, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        progress.add_task("")
        warm_up(organ)
