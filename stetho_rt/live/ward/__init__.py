"""The bedside monitor without its window: beds, their logs, and the alarm sound."""
