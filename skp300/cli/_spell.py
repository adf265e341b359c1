"""The spell command."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._warnings import warn
from ..data import SignalInfo
from ..evaluation import typing_speed
from ..exceptions import GuessWarning
from ..io import files_in, read_recordings, read_speller, unstated_in
from ..live import as_typed, typed_settings, with_typed_pace
from ..live.program import text_of
from ..persistence import is_model_file
from ..speller import LanguagePrior, OnlineSpeller, SpellerDecoder
from ._files import file_options
from ._models import load_decoder
from ._output import number, print_json, say
from ._replay import replay

_NO_SYMBOL = "\N{MIDDLE DOT}"


def _model_and_files(paths: Sequence[str]) -> tuple[str | None, Sequence[str]]:
    first = Path(paths[0]).expanduser()
    if not (is_model_file(first) or first.suffix == ".skp300"):
        return None, paths
    if len(paths) == 1:
        raise ValueError(f"{paths[0]} is a model. Name the recordings to spell after it.")
    return paths[0], paths[1:]


def _typed_recording(paths: Sequence[str]) -> Path | None:
    """Return the one file that the paths stand for, if it is a recording of live typing."""
    files = [file for path in paths for file in files_in(Path(path).expanduser(), every_task=True)]
    typed = next((file for file in files if typed_settings(file)), None)
    if typed and len(files) > 1:
        warn(
            f"{typed} is a recording of live typing. Among other files it is decoded without the "
            "settings of its session, and its keys are printed. For its text, spell it alone.",
            GuessWarning,
        )
        return None
    return typed


def _file_keywords(args: Namespace, files: Sequence[str], decoder: Any) -> dict[str, Any]:
    """Take from the model what the files do not say. What they do say is never overruled."""
    keywords = file_options(args)
    if isinstance(decoder, SpellerDecoder):
        info, sfreq = decoder.info_, decoder.info_.sfreq
    else:  # other people's rate says nothing of this user's
        info, sfreq = decoder.grid_.info if decoder.grid_ else SignalInfo(), None
    known = {"layout": getattr(decoder, "layout_", None), "sfreq": sfreq}
    if not (any(known.values()) or info.ch_names):
        return keywords
    unstated = unstated_in(files, **keywords)
    if info.ch_names and "ch_names" not in unstated:
        keywords.setdefault("picks", list(info.ch_names))
    return keywords | {name: value for name, value in known.items() if name in unstated}


def spell(args: Namespace) -> None:
    """Spell files, with a saved model or with none, at once or as a live replay."""
    model, files = _model_and_files(args.files)
    decoder = load_decoder(model, args.device)
    session = _typed_recording(files)
    typed = as_typed(decoder, session, args.language) if session else None
    decoder, epoching = typed or (decoder, decoder.reader_params_)
    picks = {"picks": epoching.pop("picks")} if typed else {}
    settings = {"stop_at": args.stop_at, "n_repetitions": args.repetitions, "idle": args.idle}
    settings["abstain"] = args.abstain or None
    decoder.set_params(**{name: value for name, value in settings.items() if value is not None})
    calibrated = isinstance(decoder, SpellerDecoder)
    if args.live and calibrated:
        OnlineSpeller(decoder)  # refuses a model that cannot run live, before any reading
    keywords = {"targets": args.targets, **picks, **_file_keywords(args, files, decoder)}
    data = read_speller(files, **epoching, **keywords)
    if session:
        data = with_typed_pace(data, session)
    elif args.language:
        decoder.set_params(prior=LanguagePrior.from_language(args.language, data.layout))
    if args.live:
        if calibrated:
            decoder.score_flashes(data[:1])  # refuses another rate or set of channels
        window = {name: epoching[name] for name in ("tmin", "tmax")}
        recordings = read_recordings(files, **window, **keywords)
        decoded = replay(decoder, recordings, args.speed, show=not args.json)
    else:
        decoded = decoder.decode(data)
    speed = typing_speed(decoded, data)
    symbols = decoded["symbol"]
    text = text_of(symbols, decoder, data.layout) if typed else "".join(symbols)
    if args.json:
        print_json({"text": text, "selections": decoded.to_dict("records"), **speed})
        return
    say(text if typed else "".join(symbol or _NO_SYMBOL for symbol in decoded["symbol"]))
    summary = f"{speed['n_flashes']:.0f} flashes a symbol"
    if data.targets is not None:
        summary += f", {speed['accuracy']:.0%} right, {number(speed['itr'], '.1f')} bit/min"
    summary += f", lowest confidence {decoded['confidence'].min():.3f}"
    if n_empty := (decoded["symbol"] == "").sum():
        summary += (
            f"; {'' if typed else f'{_NO_SYMBOL} marks '}{n_empty} selection(s) with no symbol"
        )
    say(f"({summary})")
