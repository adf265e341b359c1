"""Benchmarks. Run each alone, from the checkout, as ``python -m benchmarks.NAME``."""
