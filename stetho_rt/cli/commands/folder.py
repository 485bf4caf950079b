from pathlib import Path
from typing import Annotated

from typer import Argument

from stetho_rt.cli.terminal import say
from stetho_rt.words.text import printable


def folder(
    path: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="Save there from now on.", readable=False)
    ] = None,
) -> None:
    """Show or choose where recordings and exams are saved."""
    from stetho_rt.live.settings import Settings
    from stetho_rt.storage.folders import recordings_folder, sync_warning

    settings = Settings()
    if path:
        settings.choose_folder(path)
    if settings.warning:
        say(settings.warning)
    print(printable(chosen := recordings_folder()))
    if warning := sync_warning(chosen):
        say(warning)
