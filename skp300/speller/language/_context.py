"""What has been typed in a run, and what it makes likely next."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._tuning import (
    BACKSPACE_SHARE,
    RETYPED_SHARE,
    RUNNER_UP_SHARE,
    SLIP_SHARE,
    TEXT_BEAM_FLOOR,
)
from ...data import Array, Layout
from ._alphabet import SENTENCE_ENDS
from ._keyboard import Page
from ._keys import Draft, Keys, usual_keys
from ._prior import LanguagePrior, predictor_of

_MAX_TEXT = 1_000  # symbols


class Context:
    """The message of a run, and a beam of the other texts that its uncertain symbols leave open.

    Were only the text kept, one wrong symbol would make the prior sure of a wrong continuation.
    Where words are suggested, the user reads the message and corrects it, so there is no beam: an
    uncertain key makes a backspace likely, and that in turn makes the runner-up likely.

    With no prior, only space, backspace and the `commands` do anything but write their names.
    """

    def __init__(
        self,
        prior: Any,
        layout: Layout,
        beam_width: int,
        commands: tuple[str, ...] = (),
        *,
        undoes: bool = True,
    ) -> None:
        self._whole = Page.of(layout)
        self._prior, self._symbols, self._beam_width = prior, layout.symbols, beam_width
        self._predictor = predictor_of(prior) if isinstance(prior, LanguagePrior) else None
        self.keys = Keys(*usual_keys(layout), commands=commands)
        if prior is not None:
            own = getattr(getattr(prior, "layout", None), "symbols", ())
            if set(own) != set(layout.symbols):
                raise ValueError(
                    "prior must be a LanguagePrior for the symbols of the layout that is decoded. "
                    "Build it with LanguagePrior.from_language(code, layout)."
                )
            self._order = [own.index(symbol) for symbol in layout.symbols]
            named = self.keys.space, getattr(prior, "backspace", None)
            self.keys = self._predictor.keys if self._predictor else Keys.among(own, *named)
        self.keys = self._keys_in_use(replace(self.keys, undoes=undoes))
        if self._predictor and self._predictor.keys != self.keys:
            self._predictor = replace(self._predictor, keys=self.keys)
        # Any object with a predict_next of its own is asked through that.
        self._is_foreign = getattr(type(prior), "predict_next", 0) is not LanguagePrior.predict_next
        self.typed: deque[str] = deque(maxlen=_MAX_TEXT)
        self.messages: list[str] = []  # those that are finished
        self._draft = Draft()
        self.clear()

    def _keys_in_use(self, keys: Keys) -> Keys:
        return keys

    def clear(self) -> None:
        """Start a new run."""
        self.typed.clear()
        self._end_message(Draft())

    @property
    def page(self) -> Page:
        """The keys that can be chosen now."""
        return self._whole

    @property
    def message(self) -> str:
        """The message as it stands."""
        return self._draft.text

    @property
    def written(self) -> list[str]:
        """The finished messages and, last, the present one as it would be finished."""
        return [*self.messages, self._draft.finished]

    @property
    def suggestions(self) -> dict[str, str]:
        """What the keys offer now."""
        return self._predictor.suggestions(self._draft) if self._predictor else {}

    @property
    def next_symbol(self) -> Array:
        """The probability of each symbol coming next."""
        return self._joint.sum(axis=0)

    def append(self, symbol: str, posterior: Array) -> None:
        """Take a typed symbol, with the posterior over all symbols from which it was chosen."""
        self.typed.append(symbol)
        if symbol in self.keys.end_message:
            following = self.keys.after_end(self._draft)
            if self._draft.text and symbol in tuple(SENTENCE_ENDS):  # it is also the last mark
                self._draft = self._draft._replace(text=self._draft.text + symbol)
            self._end_message(following)
            return
        before, self._draft = self._draft, self._press(self._draft, symbol)
        if self._draft is before.reopens:
            self.messages.pop()
            self._predictor = self._before_last_message
        if self._prior is None or (self._draft is before and not self._is_foreign):
            return
        if self.keys.suggestions and not self._is_foreign:
            self._expect_repairs(symbol, posterior / posterior.sum())
        elif symbol in (self.keys.backspace, self.keys.delete_word):  # it edits what is seen
            self._set_candidates([(tuple(self.typed), self._draft)], np.ones(1))
        else:
            self._extend_beam(posterior)

    def _press(self, draft: Draft, symbol: str) -> Draft:
        return (self._predictor or self.keys).press(draft, symbol)

    def _end_message(self, following: Draft) -> None:
        if message := self._draft.finished.strip():
            self._before_last_message = self._predictor
            self.messages.append(message)
            # On a plain keyboard, runs stay independent, as studies of copy spelling need.
            if self._predictor and (self.keys.suggestions or self.keys.end_message):
                self._predictor = self._predictor.adapted_to([message])
        self._draft = following
        self._rivals: Array | None = None  # of the last key, had it been wrong
        self._set_candidates([((), self._draft)], np.ones(1))

    def _expect_repairs(self, symbol: str, posterior: Array) -> None:
        assert self._predictor is not None
        at, rivals = self._symbols.index(symbol), self._rivals
        is_backspace = symbol == self.keys.backspace
        wrong = BACKSPACE_SHARE if is_backspace else SLIP_SHARE + 1 - posterior[at]
        likely = self._predictor.probabilities(self._draft, min(wrong, 0.5))[self._order]
        if is_backspace and rivals is not None:
            likely[rivals == 0] *= RETYPED_SHARE
            likely *= (1 - RUNNER_UP_SHARE) / likely.sum()
            likely += RUNNER_UP_SHARE * rivals / rivals.sum()
        self._rivals = np.where(np.arange(len(posterior)) == at, 0, posterior + 1e-300)
        if symbol in (self.keys.backspace, self.keys.delete_word):
            self._rivals = None
        self._joint = likely[None]

    def _extend_beam(self, posterior: Array) -> None:
        joint = self._joint * (posterior / self._joint.sum(axis=0).clip(1e-300))
        best = np.argsort(-joint, axis=None, kind="stable")[: self._beam_width]
        best = best[joint.flat[best] >= TEXT_BEAM_FLOOR * joint.max()]
        candidates = []
        for before, last in zip(*np.unravel_index(best, joint.shape), strict=True):
            (typed, draft), symbol = self._candidates[before], self._symbols[last]
            candidates.append(((*typed, symbol)[-_MAX_TEXT:], self._press(draft, symbol)))
        self._set_candidates(candidates, joint.flat[best] / joint.flat[best].sum())

    def _set_candidates(
        self, candidates: Sequence[tuple[tuple[str, ...], Draft]], weights: Array
    ) -> None:
        self._candidates = candidates
        if self._prior is None:
            self._joint = np.full((1, len(self._symbols)), 1 / len(self._symbols))
            return
        if self._predictor is None or self._is_foreign:
            continuations = [self._prior.predict_next(list(typed)) for typed, _ in candidates]
        else:
            continuations = [self._predictor.probabilities(draft) for _, draft in candidates]
        self._joint = weights[:, None] * np.array(continuations)[:, self._order]
