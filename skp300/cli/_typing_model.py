"""Adapting any model to the keyboard of one session, and saving it again with its own."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from .._tuning import SLEEP_AFTER
from ..data import Layout
from ..live import for_typing, prior_for_typing
from ..live.program import default_layout, is_word_keyboard, keyboard_of, word_keyboard
from ..live.streams import expected_by
from ..speller import LanguagePrior, OnlineSpeller, SelfCalibratingDecoder
from ..speller.language import KEYBOARD, Keys, language_of, usual_keys, word_keys
from ..speller.online import usual_layout
from ._files import layout_option
from ._models import load_decoder


class TypingModel:
    """Settles the keyboard and its decoder, and refuses before a window opens what cannot run."""

    def __init__(self, args: Namespace) -> None:
        self._loaded = loaded = load_decoder(args.model)
        self._keeps_messages = args.keep_messages
        self.language: str = args.language or language_of(loaded.prior) or ""
        self.built_for: str | None = None  # the language, if the session's prior is built for it
        own, given = usual_layout(loaded), layout_option(args)
        has_words = args.language or (self.language and own and is_word_keyboard(own))
        layout = given or (word_keyboard(self.language) if has_words else own or default_layout())
        prior = self._prior_for(layout, args.language)
        # What -o saves. A layout that is given for one session replaces no keyboard.
        self._kept = layout, prior
        if given and own:
            self._kept = own, loaded.prior
            if self.language not in ("", language_of(loaded.prior)):
                with suppress(ValueError):  # another script
                    self._kept = own, prior_for_typing(self.language, own, loaded.prior)
        elif self.language and prior is None:
            full = word_keyboard(self.language)
            self._kept = full, prior_for_typing(self.language, full)
        if args.keep_messages and not (args.output and self._kept[1]):
            raise ValueError("--keep-messages needs --language, and -o to name the model for them.")

        self.decoder = decoder = for_typing(loaded, stop_at=args.stop_at, idle=args.idle)
        sleeps = decoder.idle is not None and not args.no_sleep
        sleep_after = args.sleep_after or decoder.sleep_after or SLEEP_AFTER
        decoder.set_params(prior=prior, sleep_after=sleep_after if sleeps else None)
        decoder.keyboard_ = keyboard_of(
            layout, args.boards, args.start or KEYBOARD, calls=given is None, sleeps=sleeps
        )
        rate = expected_by(decoder)[0].sfreq or 256.0
        OnlineSpeller(decoder, layout=decoder.keyboard_.layout, sfreq=rate)

    def _prior_for(self, layout: Layout, asked: str | None) -> Any:
        """Return the model's own prior if it fits, or else one for its language, if that helps."""
        before = self._loaded.prior
        if not asked and before and set(before.layout.symbols) == set(layout.symbols):
            return before
        keys = Keys.among(layout.symbols, *usual_keys(layout))
        n_writing = sum(bool(keys.written(key).strip()) for key in layout.symbols)
        if not self.language or 2 * len(word_keys(layout.symbols, keys)) > n_writing:
            return None  # how common YES is in a language says nothing of an answer
        try:
            prior = prior_for_typing(self.language, layout, before)
        except (ValueError, ImportError):
            if asked:
                raise
            return None
        self.built_for = self.language
        return prior

    def after(self, learned: Any, messages: Sequence[str]) -> Any:
        """Return what is to be saved of the decoder with which the session ended."""
        layout, prior = self._kept
        if self._keeps_messages and isinstance(prior, LanguagePrior):
            prior = prior.with_messages(messages)
        del learned.keyboard_
        if isinstance(learned, SelfCalibratingDecoder) and hasattr(learned, "layout_"):
            learned.layout_ = layout
        return learned.set_params(prior=prior, sleep_after=None)
