"""Analyse a folder of recordings into a pandas data frame, with a row for each.

    python examples/folder_to_dataframe.py recordings

For thousands of files, `stetho-rt analyze FOLDER --out OUT --format summary` uses every core.
"""

import sys
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from stetho_rt import StethoError, offline

rows = {}
for path in sorted(Path(sys.argv[1]).iterdir()):
    if path.suffix.lower() in (".wav", ".flac"):
        try:
            rows[path.name] = asdict(offline.analyze(path).summary)
        except StethoError as error:  # one bad file should cost only its own row
            print(error, file=sys.stderr)

columns = ["seconds", "bpm", "rmssd_ms", "good_share", "murmur"]
print(pd.DataFrame.from_dict(rows, orient="index", columns=columns).to_string())
