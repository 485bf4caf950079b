"""The windows and the report. Private. They pull snapshots on their own timers."""
