"""Layouts, speller data and input validation."""
