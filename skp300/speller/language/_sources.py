"""The models of words that a prior names and does not hold, and how they are found again."""

from __future__ import annotations

import hashlib
import os
import unicodedata
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..._tuning import KEYBOARD_LETTER_SHARE
from ..._warnings import warn
from ...exceptions import GuessWarning
from ._elision import has_elisions, with_elisions
from ._model_files import read_model
from ._ngrams import NGrams

_N_WORDS = 50_000
_JOINERS = "\N{MIDDLE DOT}\N{ZERO WIDTH NON-JOINER}"  # within the words of Catalan and Persian
_LISTED_AS = {"no": "nb", "hr": "sh", "sr": "sh", "bs": "sh", "tl": "fil"}
_REVISED = "/2"  # after the name of a list whose elided words are joined by their grammar
_ENGLISH = "pocketsphinx:en-us"
# Messages that lean that model of news and telephone calls to what people type. A language model
# wrote them for this package, and they are part of the English model's checksum.
_EVERYDAY = Path(__file__).with_name("everyday_english.txt")


def known_language(code: str) -> str:
    """Return wordfreq's code for a language."""
    known = sorted(_wordfreq().available_languages())
    language = str(code).replace("_", "-").split("-")[0].lower()
    if _LISTED_AS.get(language, language) not in known:
        codes = ", ".join(sorted({*known, *_LISTED_AS}))
        raise ValueError(f"Unknown language {code!r}. Choose from {codes}.")
    return _LISTED_AS.get(language, language)


def common_words(language: str) -> NGrams:
    """Return a language's most common words, with their frequencies."""
    return _common_words(_wordfreq(), language)[0]


def letters_of(code: str) -> list[str]:
    """Return the letters that a keyboard for a language needs, in lower case."""
    listed, shares = common_words(known_language(code)), Counter[str]()
    for word, frequency in zip(listed.words, listed.unigrams.tolist(), strict=True):
        for letter in word:
            shares[letter] += frequency
    least = KEYBOARD_LETTER_SHARE * sum(shares.values())
    return sorted(c for c, share in shares.items() if share > least and _needs_key(c))


def _needs_key(character: str) -> bool:
    """Tell a letter or a vowel's sign from a symbol, a loose accent, or a form such as º."""
    is_letter = unicodedata.category(character)[0] in "LM" and not "\u0300" <= character < "\u0370"
    return character in _JOINERS or (is_letter and unicodedata.is_normalized("NFKC", character))


def best_source(language: str) -> str:
    """Name the best model that is installed for a language."""
    if language == "en" and _english_file():
        return _ENGLISH
    return f"wordfreq:{language}{_REVISED if has_elisions(language) else ''}"


def without_revision(name: str | None) -> str | None:
    """Return the name that a model of words had at format version 3, whose words it then gives."""
    return name.replace(f"{_REVISED}@", "@") if name and name.startswith("wordfreq:") else name


def name_of(source: str) -> str:
    """Add to a source the checksum of what it holds now."""
    return f"{source}@{_load(source)[1]}"


def find_model(name: str) -> NGrams | None:
    """Return the model of this name. Warn if it has changed, or is gone and so cannot be given."""
    source = name.rpartition("@")[0]
    try:
        model, checksum = _load(source)
    except (ImportError, OSError):
        install = "Install the language extra: pip install pocketsphinx wordfreq"
        cure = "Put the file back" if source.startswith("file:") else install
        warn(
            f"This prior was made with the word model {name}, which is missing here. It is used "
            f"without that model, so it suggests little and its text may differ. {cure}.",
            GuessWarning,
        )
        return None
    if name != f"{source}@{checksum}":
        warn(
            f"This prior was made with the word model {name}, but another is installed "
            f"({checksum}), so its suggestions and its text may differ. Install the first again, "
            "or build the prior again.",
            GuessWarning,
        )
    return model


def _load(source: str) -> tuple[NGrams, str]:
    kind, _, where = source.partition(":")
    if kind == "wordfreq":
        return _whole_words(_wordfreq(), where)
    if (path := Path(where) if kind == "file" else _english_file()) is None:
        raise FileNotFoundError(source)
    status, examples = path.stat(), "" if kind == "file" else _EVERYDAY.read_text("utf-8")
    return _read(path, examples, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=2)
def _read(path: Path, examples: str, *_version: int) -> tuple[NGrams, str]:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(examples.encode())
    return replace(read_model(path), examples=examples), digest.hexdigest()[:12]


@lru_cache(maxsize=2)
def _common_words(wordfreq: Any, language: str) -> tuple[NGrams, str]:
    frequencies = wordfreq.get_frequency_dict(language)
    # The list leaves out numbers, which wordfreq stores with their digits replaced.
    words = [w for w in wordfreq.top_n_list(language, _N_WORDS) if not any(map(str.isdigit, w))]
    shares = np.array([frequencies[word] for word in words])
    content = " ".join(words).encode() + np.round(100 * np.log10(shares)).astype("<i4").tobytes()
    return NGrams(words, shares), hashlib.sha256(content).hexdigest()[:12]


@lru_cache(maxsize=2)
def _whole_words(wordfreq: Any, name: str) -> tuple[NGrams, str]:
    language = name.removesuffix(_REVISED)
    listed, checksum = _common_words(wordfreq, language)
    return with_elisions(listed, language, by_grammar=name != language), checksum


def _english_file() -> Path | None:
    try:
        from pocketsphinx import get_model_path
    except ImportError:
        return None
    path = Path(get_model_path(os.path.join("en-us", "en-us.lm.bin")))
    return path if path.is_file() else None


def _wordfreq() -> Any:
    try:
        import wordfreq
    except ImportError as error:
        raise ImportError(
            "A prior for a language needs the 'language' extra: pip install wordfreq pocketsphinx. "
            "LanguagePrior.from_text works without it."
        ) from error
    return wordfreq
