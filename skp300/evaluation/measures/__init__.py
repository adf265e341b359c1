"""How well flashes are detected, and how well and how fast symbols are spelled."""

from ._confusions import symbol_confusions
from ._detection import detection_measures
from ._repetitions import (
    accuracy_by_repetitions,
    first_posteriors,
    most_repetitions,
    spell_by_repetitions,
    spell_by_sums,
)
from ._scorers import flash_auc_score, log_posterior_score
from ._speed import itr, shown_for_each_kept, typing_itr, typing_speed

__all__ = [
    "accuracy_by_repetitions",
    "detection_measures",
    "first_posteriors",
    "flash_auc_score",
    "itr",
    "log_posterior_score",
    "most_repetitions",
    "shown_for_each_kept",
    "spell_by_repetitions",
    "spell_by_sums",
    "symbol_confusions",
    "typing_itr",
    "typing_speed",
]
