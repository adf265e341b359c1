"""The spell command."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..data._speller_data import SpellerData
from ..evaluation._metrics import typing_speed
from ..io._read import read_recordings, read_speller
from ..persistence._files import load
from ..speller._decoder import SpellerDecoder
from ..speller._language import LanguagePrior
from ..speller._online import OnlineSpeller
from ..speller._self_calibrating import SelfCalibratingDecoder
from ..transfer._pretrain import PretrainedDetector
from ._files import file_options
from ._output import number, print_json, say
from ._replay import replay


def _decoder(args: Namespace) -> Any:
    model = load(args.model)
    if isinstance(model, PretrainedDetector):
        model = SelfCalibratingDecoder().fit(model)
    if isinstance(model, SpellerDecoder):
        if args.stop_at is not None:
            model.set_params(stop_at=args.stop_at)
        if args.abstain:
            model.set_params(abstain=True)
        if args.language:
            model.set_params(prior=LanguagePrior.from_language(args.language, model.layout_))
    elif not isinstance(model, SelfCalibratingDecoder):
        raise ValueError(f"{args.model} holds no decoder. Make one with skp300 train.")
    elif args.stop_at is not None or args.abstain or args.language or args.live:
        raise ValueError(
            "--stop-at, --abstain, --language and --live need a calibrated model. Make one with "
            "skp300 train --from."
        )
    if args.repetitions is not None:
        model.set_params(n_repetitions=args.repetitions)
    return model


def _read(args: Namespace, decoder: Any) -> tuple[SpellerData, dict[str, Any]]:
    """Prepare the files as the calibration was; give the data and what had to be said of it."""
    file_keywords = file_options(args)
    if not isinstance(decoder, SpellerDecoder):
        return read_speller(args.files, targets=args.targets, **file_keywords), file_keywords
    options = {"targets": args.targets, **decoder.reader_params_}
    try:
        return read_speller(args.files, **options, **file_keywords), file_keywords
    except ValueError:
        # What files do not say is taken from the model. What they do say is never overruled.
        file_keywords["layout"] = file_keywords["layout"] or decoder.layout_
        file_keywords["sfreq"] = file_keywords["sfreq"] or decoder.info_.sfreq
        return read_speller(args.files, **options, **file_keywords), file_keywords


def spell(args: Namespace) -> None:
    """Spell files with a saved model, at once or as a live replay."""
    decoder = _decoder(args)
    if args.live:
        OnlineSpeller(decoder)  # refuses a model that cannot run live, before any reading
    data, file_keywords = _read(args, decoder)
    if not args.live:
        decoded = decoder.decode(data)
    else:
        decoder.predict(data[:1])  # refuses another layout, rate or set of channels
        window = {key: decoder.reader_params_[key] for key in ("tmin", "tmax")}
        recordings = read_recordings(args.files, targets=args.targets, **window, **file_keywords)
        decoded = replay(decoder, recordings, args.speed, show=not args.json)
    speed = typing_speed(decoded, data)
    text = "".join(decoded["symbol"])
    if args.json:
        print_json({"text": text, "selections": decoded.to_dict("records"), **speed})
        return
    say(text)
    summary = f"{speed['n_flashes']:.0f} flashes a symbol"
    if data.targets is not None:
        summary += f", {speed['accuracy']:.0%} right, {number(speed['itr'], '.1f')} bit/min"
    say(f"({summary}, lowest confidence {decoded['confidence'].min():.3f})")
