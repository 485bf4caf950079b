"""Alarm rules, limits and tones. No Qt."""
