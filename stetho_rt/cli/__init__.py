"""The `stetho-rt` command. Private.

The modules import what is heavy inside their commands, so that `--help` and a wrong call answer
at once.
"""

import os
import sys


def main() -> None:
    # Our arrays are small; idle BLAS threads would only take a core from the audio.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from typer.main import get_command

    from stetho_rt.cli.app import app
    from stetho_rt.cli.terminal import prepare_streams, say
    from stetho_rt.cli.wildcards import expand_paths
    from stetho_rt.errors import StethoError
    from stetho_rt.storage.files import is_closed_pipe

    prepare_streams()
    arguments = sys.argv[1:]
    if sys.platform == "win32":
        arguments = expand_paths(arguments, get_command(app))
    try:
        app(arguments, prog_name="stetho-rt", windows_expand_args=False)
    except StethoError as error:
        say(error)
        sys.exit(1)
    except OSError as error:
        if error.filename or not is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
        sys.exit(1)
