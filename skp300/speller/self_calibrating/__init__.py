"""Spelling with a response that is learned, with no labels, while the user types."""

from ._decoder import SelfCalibratingDecoder, running_detector

__all__ = ["SelfCalibratingDecoder", "running_detector"]
