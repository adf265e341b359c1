"""The one typing loop, which adds evidence to a prior until a rule ends the selection."""

from ._complements import Complements
from ._decoder import (
    Decoder,
    check_speller_data,
    context_for,
    decision_table,
    follow_recording,
    start_typing,
    wanted_symbols,
)
from ._loop import Decision, Evidence, TypingLoop
from ._response_scale import ResponseScale
from ._response_size import ResponseSizes, fit_response_sizes
from ._sleep import wake_keys
from ._stopping import StoppingRule

__all__ = [
    "Complements",
    "Decision",
    "Decoder",
    "Evidence",
    "ResponseScale",
    "ResponseSizes",
    "StoppingRule",
    "TypingLoop",
    "check_speller_data",
    "context_for",
    "decision_table",
    "fit_response_sizes",
    "follow_recording",
    "start_typing",
    "wake_keys",
    "wanted_symbols",
]
