"""A whole recording: its waveform, its events, what was found in it, and playing it. No Qt."""
