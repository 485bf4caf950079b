"""Measuring speed, delay, memory and stamina."""
