"""Plan quality: reshop beside PyJobShop on CP-SAT. Run as `python -m benchmarks.quality`."""
