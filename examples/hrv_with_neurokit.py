"""Hand the beats to NeuroKit2, for its whole range of heart rate variability.

    pip install neurokit2
    python examples/hrv_with_neurokit.py recordings/normal.wav

Use a recording of one person. The frequency bands need two to five minutes of it.
"""

import sys

import neurokit2 as nk
import numpy as np

from stetho_rt import offline

result = offline.analyze(sys.argv[1])
# An interval across noise or a gap is NaN. With the times, NeuroKit2 sees where one is left out.
beats = result.beats[np.isfinite(result.beats["rr"])]
if result.summary.rhythm == "irregularly irregular":
    sys.exit("the rhythm is irregularly irregular, so it has no normal-to-normal variability")
for event in result.events:
    if event.type == "finding":  # a dropped beat spans one interval, and a premature one parts two
        time = event.start if event.kind == "premature_beat" else (event.start + event.end) / 2
        beats = beats[abs(beats["time"] - beats["rr"] / 2 - time) > beats["rr"] / 2 + 0.01]
if len(beats) < 10:
    sys.exit(f"only {len(beats)} good intervals were found, which is too few")
intervals = {"RRI": 1000 * beats["rr"], "RRI_Time": beats["time"]}

measures = nk.hrv if result.summary.seconds >= 120 else nk.hrv_time
print(measures(intervals).iloc[0].dropna().round(1).to_string())
