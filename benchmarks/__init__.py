"""Measurements of reshop. Each module that is a benchmark runs as `python -m benchmarks.NAME`."""
