"""The three ways to start typing, as the recorded order and the replay set them up."""

from functools import cache

from sklearn.base import BaseEstimator

import skp300

from . import protocols

KINDS = ("calibrated", "no calibration, a pool", "no calibration, no pool")
OWN_POOL = "self-calibrating, with the calibration as its pool"
# The akimpech files hold no timing; this is their flash rate, and the papers' pause.
FLASH_INTERVAL, PAUSE = 0.1875, 2.5
IN_FLIGHT = 4  # flashes that are shown while the epoch of an earlier one is being recorded


@cache
def spanish() -> skp300.LanguagePrior:
    """Give the language prior."""
    return skp300.LanguagePrior.from_language("es", skp300.Layout.matrix(protocols.MATRIX))


@cache
def _fitted(kind: str, person: str) -> BaseEstimator:
    if kind == KINDS[0]:
        return skp300.SpellerDecoder().fit(protocols.akimpech()[person])
    if kind == OWN_POOL:
        return skp300.SelfCalibratingDecoder().fit(protocols.akimpech()[person])
    return skp300.SelfCalibratingDecoder().fit(
        protocols.others(person) if kind == KINDS[1] else None
    )


def decoder(kind: str, person: str, **changes: object) -> BaseEstimator:
    """Give a person's fitted decoder, by default stopping at 0.99 with the Spanish prior."""
    settings = {"stop_at": 0.99, "max_flashes": 180, "prior": spanish(), "n_repetitions": None}
    return _fitted(kind, person).set_params(**settings | changes)


def symbols_a_minute(n_flashes: float) -> float:
    """Count the flashes that were answered, those in flight at the decision, and the pause."""
    return 60 / (PAUSE + (n_flashes + IN_FLIGHT) * FLASH_INTERVAL)
