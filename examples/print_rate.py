"""Print the heart rate and the alarms as they come. Ctrl-C ends it.

    python examples/print_rate.py device:USB

Without an argument it listens to the simulator. `stetho-rt devices` lists the devices.
"""

import sys
from contextlib import suppress

import stetho_rt

source = sys.argv[1] if len(sys.argv) > 1 else "demo"

with suppress(KeyboardInterrupt), stetho_rt.open_stream(source) as stream:
    for event in stream:
        if event.type == "rate":
            # No number is an answer too: never go on showing the last one.
            words = f"{event.bpm:.0f} bpm" if event.bpm else f"no rate: {event.reason}"
        elif event.type == "position":
            words = f"position {event.number}, which may be another person"
        elif event.type == "alarm":
            words = f"{'ALARM' if event.active else 'cleared'}: {event.message}"
        else:
            continue
        print(f"{event.at:6.1f} s  {words}", flush=True)
