"""Runs the command in a process that is forked from one with the libraries already imported.

Importing them is most of the cost of a short command, and the tests run many of those. Each
still gets a process of its own, imports the package afresh, and ends as an interpreter does.
"""

import atexit
import gc
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib import import_module

# None may start a thread, hold a device, or read on import a variable that a test sets.
LIBRARIES = (
    *("numba", "numba.np.arraymath", "numba.np.linalg", "scipy.signal"),
    *("pydantic.main", "rich.table", "soundfile", "typer"),
)
_LONGEST_MESSAGE = 2**17


@cache
def _server():
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    # Python notes at its start what kind of file each output is, and a command's are pipes.
    pipes = {"stdin": theirs, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with theirs:
        process = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
    atexit.register(process.communicate)
    atexit.register(ours.close)
    assert ours.recv(_LONGEST_MESSAGE) == b"ready", process.stdout.read().decode()
    return ours


def _text_from(pipe):
    with open(pipe) as file:
        return file.read()


def run(arguments, *, timeout, cwd="."):
    """As `python -m stetho_rt` with this process's variables, no input, and its output captured."""
    server = _server()
    request = json.dumps([arguments, os.path.abspath(cwd), dict(os.environ)]).encode()
    readers, writers = zip(os.pipe(), os.pipe(), strict=True)
    socket.send_fds(server, [request], writers)
    for each in writers:
        os.close(each)
    pid = int(server.recv(_LONGEST_MESSAGE))
    with ThreadPoolExecutor(2) as pool:
        try:
            texts = list(pool.map(_text_from, readers, timeout=timeout))
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)  # its own children hold the pipes too
            raise
        finally:
            status = int(server.recv(_LONGEST_MESSAGE))
    return subprocess.CompletedProcess(arguments, status, *texts)


def _serve():
    """Returns only in a forked process, which is then set up to run the command."""
    for name in LIBRARIES:
        import_module(name)
    gc.freeze()  # or each collection would copy their pages
    with socket.socket(fileno=os.dup(0)) as client, open(os.devnull) as nothing:
        client.send(b"ready")
        while True:
            request, outputs, *_ = socket.recv_fds(client, _LONGEST_MESSAGE, 2)
            if not request:
                sys.exit()
            if not (pid := os.fork()):
                break
            for each in outputs:
                os.close(each)
            client.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
        os.setsid()
        client.send(b"%d" % os.getpid())
        os.dup2(nothing.fileno(), 0)
    for number, each in enumerate(outputs, start=1):
        os.dup2(each, number)
        os.close(each)
    sys.argv[1:], folder, variables = json.loads(request)
    os.chdir(folder)
    sys.path.insert(0, folder)
    os.environ.clear()
    os.environ.update(variables)


if __name__ == "__main__":
    _serve()
    runpy.run_module("stetho_rt", run_name="__main__", alter_sys=True)
