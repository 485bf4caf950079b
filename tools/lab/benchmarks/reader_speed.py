"""Each reader's time and memory at one hour and at ten, which should grow in step."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import edfio
import numpy as np
import scipy.io
import soundfile

from stetho_rt.sources.simulator.heart import Heart, simulate

_RATE_HZ, _AAC_HZ = 1000, 8000
_READ = """
import sys, time
from pathlib import Path
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.reading import Reading
path, started = Path(sys.argv[1]), time.process_time()
reading = Reading(sample_rate=1000 if path.suffix in (".raw", ".npy") else None)
with open_audio(path, reading) as file:
    hours = sum(block.size for block in file.blocks()) / file.sample_rate / 3600
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(hours, time.process_time() - started, int(peak) / 1024)
"""


def _aac_minute(path: Path) -> bytes:
    """A bare stream, which can be joined end to end."""
    samples = simulate(Heart(), 60, _AAC_HZ)[0].astype(np.float32)[None]
    with av.open(path, "w", "adts") as file:
        stream = file.add_stream("aac", _AAC_HZ, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples, "fltp", "mono")
        frame.sample_rate = _AAC_HZ
        file.mux([*stream.encode(frame), *stream.encode()])
    return path.read_bytes()


def _written(folder: Path, minutes: int) -> Iterator[Path]:
    minute = (simulate(Heart(), 60, _RATE_HZ)[0] * 2000).astype("<i2")
    samples = np.tile(minute, minutes)
    soundfile.write(folder / "x.wav", samples, _RATE_HZ)
    soundfile.write(folder / "pieces.wav", minute[:_RATE_HZ], _RATE_HZ)
    (folder / "pieces.wav").write_bytes((folder / "pieces.wav").read_bytes() * 60 * minutes)
    (folder / "x.aac").write_bytes(_aac_minute(folder / "x.aac") * minutes)
    samples.tofile(folder / "x.raw")
    (folder / "x.hea").write_text(f"x 1 {_RATE_HZ} {samples.size}\nx.raw 16 1 16 0 0 0 0 PCG\n")
    edfio.Edf([edfio.EdfSignal(samples.astype(float), _RATE_HZ)]).write(folder / "x.edf")
    np.save(folder / "x.npy", samples)
    scipy.io.savemat(folder / "x.mat", {"pcg": samples, "fs": _RATE_HZ})
    rows = "".join(f"@{ms:05},{value}\n" for ms, value in enumerate(np.resize(minute, 100_000)))
    with (folder / "x.csv").open("w") as file:
        file.write("time_ms,adc\n")
        file.writelines(rows.replace("@", str(n)) for n in range(samples.size // 100_000))
    return iter(sorted(folder.iterdir()))


def readers() -> Iterator[dict[str, Any]]:
    for minutes in (60, 600):
        with tempfile.TemporaryDirectory() as folder:
            for path in _written(Path(folder), minutes):
                told = subprocess.check_output([sys.executable, "-c", _READ, path])
                hours, cpu_s, peak_mb = (round(float(each), 1) for each in told.split())
                yield {"reader": path.name, "hours": hours, "cpu_s": cpu_s, "peak_mb": peak_mb}
