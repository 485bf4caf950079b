"""Stages that follow how loud a signal is."""
