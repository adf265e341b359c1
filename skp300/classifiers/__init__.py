"""Detectors: classifiers of single flashes."""
