"""Measurements of speed and solution quality. `python -m benchmarks` redoes docs/benchmarks.md."""
