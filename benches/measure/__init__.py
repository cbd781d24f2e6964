"""Benchmarks of the commands: time, peak memory and peak disk."""
