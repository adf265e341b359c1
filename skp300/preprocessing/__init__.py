"""Transformers of epochs."""
