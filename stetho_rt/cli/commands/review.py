import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option
from typer.core import TyperGroup

from stetho_rt.cli.display import (
    check_screenshot,
    has_display,
    open_display,
    show_until,
    take_screenshot,
)
from stetho_rt.cli.options import Age, HearingOptions, Lungs, ReadOptions, with_options
from stetho_rt.cli.terminal import say, stop_request
from stetho_rt.errors import StethoError

_PATH_HELP = "A recording or a saved exam. Any other folder, or none, is listed to choose from."
_SCREENSHOT_HELP = "Save the window as a PNG once the analysis is done, and exit."
_AGE_HELP = "Whose limits mark the alarms, if none were recorded. [default: as published, or adult]"
_LABELS_HELP = "Labels to show beside the engine's marks. [default: any that lie with it]"


class PathOrCommand(TyperGroup):
    """`stetho-rt PATH` is `stetho-rt review PATH`. A bare word that is no file is a typo."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        first = args[0] if args else "-"
        is_path = os.path.lexists(first) or any(mark in first for mark in "./\\")
        if is_path and first not in self.commands and not first.startswith("-"):
            args = ["review", *args]
        return super().parse_args(ctx, args)


@with_options
def review(
    reading: ReadOptions,
    hearing: HearingOptions,
    path: Annotated[
        Path | None, Argument(metavar="[PATH]", help=_PATH_HELP, readable=False)
    ] = None,
    screenshot: Annotated[Path | None, Option(metavar="FILE", help=_SCREENSHOT_HELP)] = None,
    age: Annotated[Age | None, Option(help=_AGE_HELP)] = None,
    labels: Annotated[Path | None, Option(metavar="FILE", help=_LABELS_HELP)] = None,
    full_screen: Annotated[bool, Option("--full-screen", help="Fill the screen.")] = False,
    lungs: Lungs = None,
) -> None:
    """Look through a whole recording or a saved exam, and hear it."""
    from stetho_rt.exam.opening import Opened
    from stetho_rt.exam.record import is_exam
    from stetho_rt.live.settings import Settings
    from stetho_rt.organs import chosen_organ

    stop, settings, organ = stop_request(), Settings(), chosen_organ(lungs)
    if settings.warning:
        say(settings.warning)
    limits = settings.limits[age or Age.ADULT]
    listing = path is None or (path.is_dir() and not is_exam(path))
    if labels and listing:
        raise BadParameter("it needs the recording that they are of", param_hint="--labels")
    if screenshot and listing:
        raise BadParameter("it needs a recording or an exam to show", param_hint="--screenshot")
    opened = Opened.at(path, reading, limits, organ, labels) if path and not listing else None
    if not (screenshot or has_display()):
        raise StethoError("there is no display for a window; set DISPLAY, or use --screenshot")
    open_display(offscreen=not has_display())
    if screenshot:
        check_screenshot(screenshot)

    from stetho_rt.ui.review.window import ReviewWindow

    window = ReviewWindow(limits, organ, age and age.value)
    window.traces.sound.choose(hearing.listening())
    if opened:
        window.use(opened)
    else:
        window.show()  # first, so that the list opens over it
        window.browse(path)

    def done() -> object:
        return stop.is_set() or (screenshot and (window.settled or window.failure))

    show_until(window, done, full_screen=full_screen)
    try:
        if screenshot:
            take_screenshot(window, screenshot)
    finally:
        window.close()
    for warning in opened.recording.warnings if opened else ():
        say(f"warning: {warning}")
    if screenshot and window.failure:
        raise StethoError(window.failure)
