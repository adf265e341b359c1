"""Decoding flash by flash, from epochs or from raw samples, and choosing the flashes."""

from ._speller import OnlineSpeller
from ._stream_format import settle_stream, usual_layout
from ._typist import Typist, context_of

__all__ = ["OnlineSpeller", "Typist", "context_of", "settle_stream", "usual_layout"]
