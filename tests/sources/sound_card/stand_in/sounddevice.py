"""Stands in for PortAudio on systems that the tests cannot run on. It is not the real thing.

The file that STAND_IN names lists what is plugged in. Each unit sends its own number.
"""

import json
import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil

_PLUGGED = Path(os.environ["STAND_IN"])
_listed = []
_lib = SimpleNamespace(eStreamOptionRaw=1)
default = SimpleNamespace(device=[0, 0])


class PortAudioError(Exception):
    pass


class WasapiSettings:
    def __init__(self, exclusive=False):
        self.exclusive, self._streaminfo = exclusive, SimpleNamespace(streamOption=0)


def _plugged():
    return json.loads(_PLUGGED.read_text())


def _is_busy(unit):
    holder = _PLUGGED.with_name(f"holder-{unit['unit']}")
    return holder.exists() and psutil.pid_exists(int(holder.read_text() or 0))


def _terminate():
    _listed.clear()


def _initialize():
    _listed.extend(each for each in _plugged() if each["api"] != "ALSA" or not _is_busy(each))


def query_hostapis():
    return [{"name": each["api"]} for each in _listed]


def query_devices():
    return [
        {
            "name": each["name"],
            "hostapi": index,
            "max_input_channels": 2,
            "max_output_channels": 0,
            "default_samplerate": 4000,
            "default_low_input_latency": each["latency"][0],
            "default_high_input_latency": each["latency"][1],
        }
        for index, each in enumerate(_listed)
    ]


class RawInputStream:
    def __init__(self, device, callback, finished_callback, extra_settings=None, **options):
        self._unit, self._callback, self._finished = _listed[device], callback, finished_callback
        mode = "shared"
        if extra_settings:
            raw = extra_settings._streaminfo.streamOption
            mode = "exclusive" if extra_settings.exclusive else "raw" if raw else mode
        if mode in self._unit.get("refuses", ()):
            if "WASAPI" in self._unit["api"]:
                raise PortAudioError("Invalid device", -9996)
            raise PortAudioError("Device unavailable", -9985)
        _PLUGGED.with_name("opened").write_text(json.dumps({"mode": mode, **options}))
        _PLUGGED.with_name(f"holder-{self._unit['unit']}").write_text(str(os.getpid()))

    def start(self):
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        block = np.full((40, 2), self._unit["unit"], np.float32)
        while any(each["unit"] == self._unit["unit"] for each in _plugged()):
            self._callback(block, 40, None, SimpleNamespace(input_overflow=False))
            time.sleep(0.01)
        self._finished()


_initialize()
