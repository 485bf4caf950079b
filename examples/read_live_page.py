"""Prints each heart rate and alarm of a live page, with the time of day.

stetho-rt demo --serve 0
python examples/read_live_page.py ADDRESS
"""

import json
import sys
from datetime import datetime, timedelta
from urllib.request import urlopen

try:
    lines = urlopen(f"{sys.argv[1]}/events", timeout=10)
except OSError as error:
    sys.exit(f"cannot read that page: {error}")

started: dict[str, datetime] = {}
with lines:
    for event in map(json.loads, lines):
        bed = event.get("bed", "")
        if event["type"] == "start" and event["started"]:
            started[bed] = datetime.fromisoformat(event["started"])
        if event["type"] not in ("rate", "alarm"):
            continue
        # A replayed file has no time of day.
        since = timedelta(seconds=round(event["at"]))
        when = (started[bed] + since).isoformat(timespec="seconds") if bed in started else since
        if event["type"] == "alarm":
            print(when, event["message"], "" if event["active"] else "is over", bed, flush=True)
        else:
            print(when, f"{event['bpm']:.0f} bpm" if event["bpm"] else "no rate", bed, flush=True)
