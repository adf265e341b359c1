"""The settings with which a session types. Its recording keeps them, to be decoded alike again."""

from __future__ import annotations

import copy
import os
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._warnings import warn
from ..data import Layout, SpellerData, read_fact, with_fact
from ..exceptions import GuessWarning
from ..io import read_journal, read_speller
from ..recording import check_file, errors_prefixed_with, failures_as_damage
from ..recording.events import stored_layout
from ..speller import LanguagePrior, SelfCalibratingDecoder
from ..speller.language import (
    DELETE_WORD_KEY,
    DONE_KEY,
    SPEAK_KEY,
    Keyboard,
    prior_of_version_2,
    usual_keys,
    without_revision,
)
from ..speller.loop import Decoder

_RULE = ("n_repetitions", "stop_at", "min_flashes", "max_flashes", "abstain", "idle", "sleep_after")
_STOP_AT, _IDLE, _MAX_FLASHES = 0.99, 0.5, 400


def for_typing(decoder: Any, **given: Any) -> Any:
    """Return a copy that stops early and allows rests. Its own settings, then `given`, come first.

    A selection that stays unsure for a minute or so ends with no symbol, and the next begins.
    """
    usual: dict[str, Any] = {"stop_at": _STOP_AT}
    if getattr(decoder, "evidence", "llr") == "llr":
        usual["idle"] = _IDLE
    usual = {name: value for name, value in usual.items() if getattr(decoder, name) is None}
    if decoder.max_flashes is decoder.n_repetitions is None:
        usual |= {"max_flashes": max(_MAX_FLASHES, decoder.min_flashes), "abstain": True}
    given = {name: value for name, value in given.items() if value is not None}
    return copy.copy(decoder).set_params(**(usual | given))


def prior_for_typing(code: str, layout: Layout, before: Any = None) -> LanguagePrior:
    """Return a prior for sentences, with the program's commands and the messages of `before`."""
    words = True if usual_keys(layout)[0] else None
    prior = LanguagePrior.from_language(
        code,
        layout,
        flattening=1,
        words=words,
        delete_word=DELETE_WORD_KEY if DELETE_WORD_KEY in layout.symbols else None,
        end_message=[key for key in (DONE_KEY, SPEAK_KEY) if key in layout.symbols],
    )
    return prior.with_messages(getattr(before, "messages", ()))


def with_language(description: str, code: str | None) -> str:
    """Add the code of the language prior to a recording's description."""
    return with_fact(description, "language", code) if code else description


def with_settings(description: str, decoder: Any, ch_names: Sequence[str]) -> str:
    """Add to a recording's description what decoding it alike needs, besides the model."""
    rule = {name: getattr(decoder, name) for name in _RULE}
    facts = {"rule": rule, "channels": list(ch_names), "model": _kind(decoder), "paced": True}
    facts["method"] = getattr(decoder, "method_", None)
    facts["rules"], facts["has_prior"] = decoder.rules_, decoder.prior is not None
    facts["keyboard"] = decoder.keyboard_ and asdict(decoder.keyboard_)
    facts["learned"] = _checksum_of_learned(decoder)
    if isinstance(prior := decoder.prior, LanguagePrior):
        facts["word_model"] = prior.word_model
        facts["commands"] = prior.delete_word, prior.end_message
    return with_fact(description, "typed", facts)


def typed_settings(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Layout] | None:
    """Return the settings and the layout of a typed recording; None if the file is not one."""
    path = Path(path).expanduser()
    if path.suffix not in (".fif", ".journal") or path.name.endswith(("-epo.fif", "_epo.fif")):
        return None
    with errors_prefixed_with(path):
        check_file(path)
        with failures_as_damage("FIF"):
            is_fif = path.suffix == ".fif"
            info = mne.io.read_info(path, verbose="error") if is_fif else read_journal(path).info
        facts, layout = read_fact(info["description"], "typed"), stored_layout(info)
    if facts is None or layout is None:
        return None
    return facts | {"language": read_fact(info["description"], "language")}, layout


def as_typed(
    decoder: Any, path: str | os.PathLike[str], language: str | None = None
) -> tuple[Any, dict[str, Any]] | None:
    """Return the decoder set as it was for a typed recording, and keywords for reading that.

    None if the file is not one. A `language` takes the place of the session's.
    """
    if (found := typed_settings(path)) is None:
        return None
    facts, layout = found
    decoder = copy.copy(decoder).set_params(**{"sleep_after": None} | facts["rule"])
    decoder.rules_ = facts.get("rules", 3)
    if facts.get("keyboard"):
        decoder.keyboard_ = Keyboard(**facts["keyboard"])
        layout = Layout.single(decoder.keyboard_.own)
    if isinstance(decoder, SelfCalibratingDecoder):
        decoder.method_ = min(decoder.method_, facts.get("method") or 2)
    if (code := language or facts["language"]) and "method" not in facts:
        decoder.set_params(prior=prior_of_version_2(code, layout))
    elif code:
        decoder.set_params(prior=prior_for_typing(code, layout, decoder.prior))
    elif not facts.get("has_prior", True):
        decoder.prior = None
    elif "commands" in facts and isinstance(decoder.prior, LanguagePrior):
        prior = decoder.prior = copy.copy(decoder.prior)
        prior.delete_word, prior.end_message = facts["commands"][0], tuple(facts["commands"][1])
    then, now = facts.get("word_model"), getattr(decoder.prior, "word_model", None)
    if then != now and then == without_revision(now):
        decoder.prior.word_model = now = then
    _check_model(decoder, facts, path)
    if then != now and (then or not language):
        warn(
            f"{path} was typed with the word model {then}, but is decoded with {now}, so the text "
            "may differ. Install the first again, and give the model with which the session began.",
            GuessWarning,
        )
    return decoder, {"causal": True, **decoder.reader_params_, "picks": facts["channels"]}


def with_typed_pace(data: SpellerData, path: str | os.PathLike[str]) -> SpellerData:
    """Give the data of a typed recording the pace that its session went by.

    That is the usual time between flashes, which no pause or stall lengthens. Older sessions went
    by none.
    """
    path, data = Path(path).expanduser(), copy.copy(data)
    raw = (
        mne.io.read_raw_fif(path, verbose="error") if path.suffix == ".fif" else read_journal(path)
    )
    lit = [name.partition(" ")[0] == "lit" for name in raw.annotations.description]
    intervals = np.diff(raw.annotations.onset[lit])
    paced = read_fact(raw.info["description"], "typed").get("paced") and len(intervals)
    data.flash_interval = float(np.median(intervals)) if paced else None
    return data


def decode_again(path: str | os.PathLike[str], decoder: Decoder | None = None) -> pd.DataFrame:
    """Decode a recording of live typing as it was decoded then.

    The recording holds the stopping rule, the language and the channels that were used. It needs
    no LSL, and so works without the extra ``live``.

    Parameters
    ----------
    path : path-like
        What ``skp300 type`` or :class:`LSLSpeller` recorded.
    decoder : SpellerDecoder or SelfCalibratingDecoder, default=None
        The model with which the session began, if it had one. It is not changed.

    Returns
    -------
    pandas.DataFrame
        The session's decisions, as the decoder's ``decode`` gives them. A backspace or a
        suggestion is a symbol like any other here; ``skp300 spell`` gives what they wrote.

    See Also
    --------
    read_speller : Reads the recording, to decode it in another way.

    Examples
    --------
    A simulated person types a letter in a window first, which needs the extra ``live``.

    >>> import subprocess, sys
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> path = Path(mkdtemp()) / "run_raw.fif"
    >>> words = "-m skp300 type --simulate A --layout ABC,DEF --pause 0 --yes --record".split()
    >>> done = subprocess.run([sys.executable, *words, path], capture_output=True, text=True)
    >>> "".join(skp300.decode_again(path)["symbol"]) == done.stdout.split()[-1]
    True
    """
    found = as_typed(SelfCalibratingDecoder().fit() if decoder is None else decoder, path)
    if found is None:
        raise ValueError(
            f"{path} is not a recording of live typing. Read it with read_speller, and give that "
            "to a decoder's decode."
        )
    return found[0].decode(with_typed_pace(read_speller(path, **found[1]), path))


def _check_model(decoder: Any, facts: dict[str, Any], path: str | os.PathLike[str]) -> None:
    if facts["model"] != _kind(decoder):
        other = f"{facts['model']}, but is decoded with {_kind(decoder)}"
    elif facts.get("learned") not in (None, _checksum_of_learned(decoder)):
        other = "a model that had learned from other sessions than this one has"
    else:
        return
    warn(
        f"{path} was typed with {other}, so the text may differ. For the same text, give the model "
        "with which the session began. One that -o replaced is kept, with .bak after its name.",
        GuessWarning,
    )


def _checksum_of_learned(decoder: Any) -> int:
    """Tell a model from its update by a session, which adds a response or messages."""
    messages = "\n".join(getattr(decoder.prior, "messages", ())).encode()
    own = getattr(decoder, "own_prior_", None)
    return zlib.crc32(messages + (b"" if own is None else own.mean.tobytes()))


def _kind(decoder: Any) -> str:
    if not isinstance(decoder, SelfCalibratingDecoder):
        return "a calibrated model"
    return "no model" if decoder.grid_ is None else "a self-calibrating model"
