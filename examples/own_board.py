"""Feed the engine from a callback of your own, as a Bluetooth or board library would call it.

    python examples/own_board.py recordings/normal.wav

The board here is a stand-in that sends a recording. Each packet is a counter of one byte and 80
samples of 16 bits, and a few never arrive. Replace `board` with your library, such as bleak.
"""

import queue
import sys
import threading

import numpy as np

import stetho_rt
from stetho_rt import offline

PER_PACKET = 80
samples, sample_rate = offline.load(sys.argv[1])
packets = queue.SimpleQueue()


def board(on_packet):
    for number in range(len(samples) // PER_PACKET):
        block = 32767 * samples[number * PER_PACKET :][:PER_PACKET]
        if not 300 <= number < 305:
            on_packet(bytes([number % 256]) + block.astype("<i2").tobytes())
    on_packet(None)


engine = stetho_rt.Engine(sample_rate)
# The callback only queues the packet, so the radio never waits for the engine.
threading.Thread(target=board, args=(packets.put,)).start()

expected = None
while packet := packets.get():
    missed = 0 if expected is None else (packet[0] - expected) % 256
    expected = packet[0] + 1
    # Without `skip`, a lost packet would shorten an interval and so raise the rate.
    events = engine.skip(missed * PER_PACKET, "radio")
    events += engine.push(np.frombuffer(packet[1:], "<i2"))
    for event in events:
        if event.type == "gap":
            print(f"lost {event.end - event.start:.2f} s at {event.start:.1f} s")
        elif event.type == "rate" and event.bpm:
            print(f"{event.at:5.1f} s  {event.bpm:.0f} bpm")

summary = engine.finish()[-1]
print(f"mean {summary.bpm:.0f} bpm" if summary.bpm else f"no rate: {summary.reason}")
