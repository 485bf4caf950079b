"""Measure every beat of a folder of recordings, into one pandas data frame.

    python examples/folder_to_beats.py recordings

What was corrected in the review window is used. `stetho-rt analyze FOLDER --out OUT --format
measures --corrections` writes the same columns, on every core.
"""

import sys
from pathlib import Path

import pandas as pd

from stetho_rt import StethoError, offline

frames = {}
for path in sorted(Path(sys.argv[1]).rglob("*")):
    if path.suffix.lower() in (".wav", ".flac"):
        try:
            measures = offline.analyze(path, corrections=True).measures
        except StethoError as error:  # one bad file should cost only its own rows
            print(error, file=sys.stderr)
        else:
            frames[str(path.relative_to(sys.argv[1]))] = pd.DataFrame(measures)

beats = pd.concat(frames, names=["recording", "beat"])
columns = ["rr", "systole", "diastole", "s1_hz", "s2_hz", "r_to_s1"]
print(f"{len(beats)} beats. The medians of the normal ones:")
print(beats[beats["normal"]].groupby("recording")[columns].median().round(3).to_string())
