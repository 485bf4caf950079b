"""A real sound device and a real screen, without hardware: private PulseAudio and X servers."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

STETHOSCOPE, HEADPHONES = "usb_stethoscope", "headphones"
RATE_HZ = 48_000
_ASOUNDRC = f"""
pcm.{STETHOSCOPE} {{ type pulse; device chest.monitor; hint {{ show on; description "In" }} }}
pcm.{HEADPHONES} {{ type pulse; device ears; hint {{ show on; description "Out" }} }}
"""
_SINK = f"rate={RATE_HZ} channels=2 format=s16le norewinds=1"


class SoundRig:
    """What is played to the chest arrives at the stethoscope. `env` points programs at it."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="rig"))  # short: a socket's path is limited
        (self._folder / ".asoundrc").write_text(_ASOUNDRC)
        self.env = {
            "HOME": str(self._folder),
            "XDG_RUNTIME_DIR": str(self._folder),
            "PULSE_SERVER": f"unix:{self._folder}/socket",
        }
        self._processes: list[subprocess.Popen[bytes]] = []
        self.plug()

    def _start(self, *command: str | Path) -> subprocess.Popen[bytes]:
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, env=os.environ | self.env, stdout=quiet, stderr=quiet)
        self._processes.append(process)
        return process

    def plug(self) -> None:
        modules = [f"module-null-sink sink_name={name} {_SINK}" for name in ("chest", "ears")]
        modules.append(f"module-native-protocol-unix socket={self._folder}/socket auth-anonymous=1")
        options = ["-n", "--daemonize=no", "--exit-idle-time=-1", "--disable-shm=yes"]
        loads = [part for module in modules for part in ("-L", module)]
        self._server = self._start("pulseaudio", *options, "--use-pid-file=no", *loads)
        self._until_it_works("pactl", "info")
        self.make_default("ears")

    def _until_it_works(self, *command: str | Path) -> None:
        deadline = time.monotonic() + 20
        while self._start(*command).wait():
            if time.monotonic() > deadline:
                raise RuntimeError(f"the sound server did not start: {command} fails")
            time.sleep(0.05)

    def unplug(self) -> None:
        self._server.kill()
        self._server.wait()

    def add_sink(self, name: str) -> None:
        self._control("load-module", "module-null-sink", f"sink_name={name}", *_SINK.split())

    def remove_sink(self, name: str) -> None:
        """An unplugging that the server outlives, as on a desktop: it moves the streams."""
        modules = self._control("list", "short", "modules").splitlines()
        self._control(
            "unload-module", next(m for m in modules if f"sink_name={name} " in m).split()[0]
        )

    def make_default(self, sink: str) -> None:
        self._control("set-default-sink", sink)

    def _control(self, *words: str) -> str:
        return subprocess.check_output(["pactl", *words], env=os.environ | self.env, text=True)

    def stall(self) -> None:
        self._server.send_signal(signal.SIGSTOP)

    def resume(self) -> None:
        self._server.send_signal(signal.SIGCONT)

    def play(self, wav: Path, sink: str = "chest") -> subprocess.Popen[bytes]:
        return self._start("paplay", "-d", sink, wav)

    def overhear(self, raw: Path, sink: str = "ears") -> subprocess.Popen[bytes]:
        """Saves what the headphones play, as 16-bit samples."""
        form = ["--raw", "--format=s16le", f"--rate={RATE_HZ}", "--channels=1", "--latency-msec=50"]
        return self._start("parec", "-d", f"{sink}.monitor", *form, raw)

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)


class PipeWireRig(SoundRig):
    """The same under PipeWire, with its own ALSA plug-in. The chest is the input `default`."""

    FOLDER = Path(sys.prefix) / "pipewire"  # where tools/test unpacks it

    def plug(self) -> None:
        usr = self.FOLDER / "usr"
        lib, share = next(usr.glob("lib/*/spa-0.2")).parent, usr / "share"
        plug_in = f'pcm_type.pipewire {{ lib "{lib}/alsa-lib/libasound_module_pcm_pipewire.so" }}\n'
        default = (share / "alsa/alsa.conf.d/99-pipewire-default.conf").read_text()
        (alsa := self._folder / "alsa.conf").write_text(plug_in + default)
        folders = {
            "LD_LIBRARY_PATH": lib,
            "SPA_PLUGIN_DIR": lib / "spa-0.2",
            "PIPEWIRE_MODULE_DIR": lib / "pipewire-0.3",
            "PIPEWIRE_CONFIG_DIR": share / "pipewire",
            "WIREPLUMBER_MODULE_DIR": lib / "wireplumber-0.4",
            "WIREPLUMBER_DATA_DIR": share / "wireplumber",
            "WIREPLUMBER_CONFIG_DIR": share / "wireplumber",
            "ALSA_CONFIG_PATH": alsa,
            "PULSE_SERVER": f"unix:{self._folder}/pulse/native",
            "DISABLE_RTKIT": 1,
        }
        self.env |= {name: str(value) for name, value in folders.items()}
        self._server = self._start(usr / "bin/pipewire")
        self._until_it_works("test", "-S", self._folder / "pipewire-0")
        self._start("env", "-u", "PIPEWIRE_CONFIG_DIR", usr / "bin/wireplumber")
        self._start(usr / "bin/pipewire-pulse")
        self._until_it_works("pactl", "info")
        for name in ("ears", "chest"):
            self.add_sink(name)
        self.make_default_input("chest")

    def add_sink(self, name: str) -> None:
        """With an input of its own, as a stethoscope is: here a sink's monitor is no node."""
        super().add_sink(name)
        mapping = (f"master={name}.monitor", f"source_name={name}_in")
        self._control("load-module", "module-remap-source", *mapping)

    def remove_sink(self, name: str) -> None:
        modules = self._control("list", "short", "modules").splitlines()
        self._control("unload-module", next(m for m in modules if f"={name}_in" in m).split()[0])
        super().remove_sink(name)

    def make_default_input(self, sink: str) -> None:
        asked = f"pactl set-default-source {sink}_in && pactl get-default-source | grep {sink}_in"
        self._until_it_works("sh", "-c", asked)


@contextmanager
def screen(scale: float = 1, width: int = 1280, height: int = 800) -> Iterator[dict[str, str]]:
    """Of that size in logical pixels. Gives the environment that points Qt at it."""
    size = f"{round(width * scale)}x{round(height * scale)}"
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout is not None
            display = f":{int(server.stdout.readline())}"
            yield {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "QT_SCALE_FACTOR": f"{scale:g}"}
        finally:
            server.terminate()
