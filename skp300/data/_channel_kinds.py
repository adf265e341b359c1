"""Telling EEG from marker lines, counters and states, by name and by content.

A line that spells out the labels lets pure noise score perfectly, so none may reach a detector. An
electrode that is flat or railed is still EEG: the decoders deal with those.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ._channel_names import channel_key
from ._signal_info import Array

_SITE = re.compile(
    r"(eeg|raw)?"
    r"((fp|afp?|aff|f[ct]?|ff[ct]|f[ct][ct]|c|t|[ct]p|ccp|ttp|[ct]pp|p|p?po|poo|oi?|i|n|cb)"
    r"(z|\d\d?h?)|[am][12])([ .-].*)?"
)
_NUMBERED = re.compile(r"(e[ex]g[\W_]*)?(ch|chan|channel|el|elec|electrode|ref|[a-h])?[\W_]*\d*")
_TRIGGER = re.compile(
    r"(sti|stim|status|trg|trig|trigger|ttl|marker|event)s?(channel|value|valueint|hardware)?\d*"
)
_OTHER = re.compile(
    r"[hvlr]?(eog|ecg|ekg|emg).*|[lr]oc|photic|.*(aux|gyro|accel|ppg|battery|quality|counter|timestamp).*"
    r"|acc[xyz\d]*|(eeg|raw)*cq.*|(eeg)?(interpolated|markerhardware)|sync|hsi.*"
    r"|stimulus(code|type|begin)|flashing|phaseinsequence"
    r"|.*(status|sequence|trigger|marker).*|time(offset)?|comments?|din\d*|digital.*"
    r"|.*(temperature|gsr|galvanic|electrodermal|skin(cond|temp|res)|respirat|breath|heart|pulse"
    r"|pleth|spo2|photo(diode|cell|sensor)|lightsensor|luminance|audio|microphone|pupil|gaze"
    r"|magnetom|impedance|humidity|pressure|reactiontime).*"
    r"|(temp|eda|scr|scl|resp|response|hrv?|bpm|bvp|plet|erg|photo|diode|light|mic|sound|force"
    r"|button|mag[xyz]|roll|pitch|yaw)\d*"
)
_MARKER = "a marker line"
_BLOCK = 64  # samples over which the share that change is counted
_MOST_LEVELS = 300
_LEAST_VARIETY = 0.02
_HUM_CYCLES = 14  # in an epoch; flashes come more slowly, and the mains faster
_FEW_LEVELS = 8
_RAIL_LEVELS = 3
_JUMP = 10  # times the usual step between samples


def is_site(name: str) -> bool:
    """Check whether a name is a place on the scalp, such as ``PO7`` or ``EEG Fz-A1``."""
    return bool(_SITE.fullmatch(channel_key(name)))


def is_trigger_name(name: str) -> bool:
    """Check whether a name says that the channel holds markers."""
    return bool(_TRIGGER.fullmatch(_letters(channel_key(name))))


def named_as_other(name: str) -> bool:
    """Check whether a name says that the channel is not EEG."""
    spellings = (name, channel_key(name), channel_key(re.sub(r"[(\[].*", "", name)))  # no unit
    other = any(_OTHER.fullmatch(_letters(spelling)) for spelling in spellings)
    return not is_site(name) and (is_trigger_name(name) or other)


def is_stepwise(values: Array) -> bool:
    """Check whether a channel holds levels and steps between them, as no live electrode does."""
    changes = values[1:] != values[:-1]
    if not changes.any() or changes.mean() > 0.6:
        return False
    busiest = np.add.reduceat(changes, np.arange(0, len(changes), _BLOCK), dtype=int).max() / _BLOCK
    if busiest > 0.6:
        return False
    n_levels = len(np.unique(values[1:][changes]))
    sizes = np.abs(np.diff(values.astype(np.float64))[changes])
    coarse_eeg = n_levels > 8 and np.mean(sizes < 1.5 * sizes.min()) > 0.8
    return not coarse_eeg and (n_levels <= _MOST_LEVELS or busiest < 0.15)


def judge_content(
    names: Sequence[str], samples_of: Callable[[int], Array], epochs_of: Callable[[int], Array]
) -> dict[int, str]:
    """Return the position of each channel whose content is not EEG, and what it is instead.

    The two functions give one channel's samples in a row, and cut into (flashes, times).
    """
    found, flat = {}, []
    for i, name in enumerate(names):
        values = samples_of(i)
        if not len(values) or (values == values[0]).all():
            flat.append(i)
        elif kind := _kind(name, values, partial(epochs_of, i)):
            found[i] = kind
    others = [i for i in range(len(names)) if i not in found and i not in flat]
    for i in others:
        # Against its peers, since a narrow filter makes the epochs of any channel alike.
        if not is_site(names[i]) and (own := _variety(epochs_of(i))) < _LEAST_VARIETY:
            peers = [_variety(epochs_of(j)) for j in others[:9] if j != i]
            if peers and 10 * own < np.median(peers):
                found[i] = _MARKER
    live = [name for i, name in enumerate(names) if i not in found and i not in flat]
    if not live:
        return {}  # nothing to tell them from, as in a signal that was made by hand
    if 2 * sum(map(could_be_electrode, live)) > len(live):
        found |= {i: "a constant" for i in flat if not could_be_electrode(names[i])}
    return found


def could_be_electrode(name: str) -> bool:
    """Check whether a name is a site, or a plain number such as ``Ch3`` or ``EXG Channel 0``."""
    return is_site(name) or bool(_NUMBERED.fullmatch(channel_key(name)))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _kind(name: str, values: Array, epochs: Callable[[], Array]) -> str | None:
    steps = np.diff(values.astype(np.float64))
    sizes = np.abs(steps)
    least_jump = _JUMP * np.median(sizes[:: max(1, len(sizes) // 2000) | 1])
    stepwise = is_stepwise(values)
    jumps = sizes[sizes > least_jump]
    if (stepwise or jumps @ jumps > 0.3 * (sizes @ sizes)) and _locked(epochs(), least_jump):
        return _MARKER
    if is_site(name):
        return None
    signs = np.sign(steps[steps != 0])
    if len(signs) >= 10 and abs(signs.mean()) > 0.8:
        return "a counter"
    if could_be_electrode(name):
        if stepwise:
            return "a state" if len(np.unique(values)) > _RAIL_LEVELS else None
    elif stepwise or all(len(np.unique(some)) <= _FEW_LEVELS for some in (values[:5000], values)):
        return "a state"
    return None


def _locked(epochs: Array, least_jump: float) -> bool:
    """Check whether jumps pile up at one time after the flashes, far beyond chance."""
    if min(epochs.shape) < 2:
        return False
    counts = (np.abs(np.diff(epochs.astype(np.float64))) > least_jump).sum(axis=0)
    return bool(counts.max() > counts.mean() + 5 * np.sqrt(counts.mean()) + 2)


def _variety(epochs: Array) -> float:
    """Measure how unlike its nearest twin the usual epoch is: near 0 for a filtered marker line."""
    if len(epochs) < 20 or epochs.shape[1] < 16:
        return 1.0
    slopes = np.diff(epochs[:300].astype(np.float64))
    slopes -= slopes.mean(axis=1, keepdims=True)
    if np.abs(np.fft.rfft(slopes)).sum(axis=0).argmax() > _HUM_CYCLES:
        return 1.0  # mains hum on a loose electrode repeats too
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + np.finfo(float).tiny
    likeness = slopes @ slopes.T
    np.fill_diagonal(likeness, 0)
    return float(1 - np.median(likeness.max(axis=1)))
