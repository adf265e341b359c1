"""Any text in the characters of one layout, with no regard to case, and cut into words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

START, END = "<s>", "</s>"  # of a sentence, as models of words name them
SENTENCE_ENDS = ".?!。؟।\n"
_DOTLESS, _DOTTED = "\N{LATIN SMALL LETTER DOTLESS I}", "İ"
_APOSTROPHES = "'\u2019"
# The plain forms of Latin letters that Unicode does not take apart.
_PLAIN = {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "æ": "ae", "œ": "oe", "þ": "th"}


@dataclass(frozen=True)
class Alphabet:
    """The characters that a layout can write, in lower case, and space.

    `cases` is "turkish" where I and İ are two letters, "merged" where they are one, and "unicode"
    for priors of format version 2, which know nothing of either.
    """

    characters: str
    cases: str

    @classmethod
    def of(cls, keys: Iterable[str], cases: str | None = None) -> Alphabet:
        """Return that of the keys that write."""
        keys = list(keys)
        turkish = {_DOTLESS, _DOTTED} & set(unicodedata.normalize("NFC", "".join(keys)))
        cases = cases or ("turkish" if turkish else "merged")
        return cls("".join(sorted({" ", *"".join(map(cls("", cases).fold, keys))})), cases)

    def fold(self, text: str) -> str:
        """Drop the differences of case."""
        if text.isascii() and self.cases != "turkish":
            return text.lower()
        if self.cases != "unicode":
            text = unicodedata.normalize("NFC", text).replace(_DOTTED, "i")
            text = text.replace(*(("I", _DOTLESS) if self.cases == "turkish" else (_DOTLESS, "i")))
        return unicodedata.normalize("NFC", text.casefold())

    def spell(self, text: str, keep: str = "") -> str:
        """Write text with these characters, and any in `keep`. What they lack becomes a space."""
        folded, known = self.fold(text), self.characters + keep
        if self.cases != "unicode":
            folded = folded.translate({ord(c): _PLAIN[c] for c in _PLAIN if c not in known})
            if own := [c for c in _APOSTROPHES if c in known]:
                folded = re.sub(rf"(?<=\w)[{_APOSTROPHES}](?=\w)", own[0], folded)
        return folded.translate({ord(c): _onto(c, known) for c in set(folded)})

    def sentences(self, text: str) -> list[tuple[str, ...]]:
        """Return the words of each sentence that has any."""
        words = words_of(self.spell(text, keep=SENTENCE_ENDS))
        return [tuple(run) for is_start, run in groupby(words, START.__eq__) if not is_start]


def in_case_of(keys: Iterable[str], spelled: str, cases: str) -> str:
    """Write folded words in capitals if the keys are, and otherwise in lower case."""
    letters = [key for key in keys if len(key) == 1 and key != "ß"] or list(keys)
    if "".join(letters).isupper():
        return (spelled.replace("i", _DOTTED) if cases == "turkish" else spelled).upper()
    return spelled.upper().lower() if "ς" in letters else spelled  # Greek has a final sigma


@lru_cache(maxsize=4096)
def is_in_words(character: str) -> bool:
    """Tell a letter, digit, accent or apostrophe from a word separator."""
    return unicodedata.category(character)[0] in "LMN" or character in _APOSTROPHES


def split_last_word(text: str) -> tuple[str, str]:
    """Return what comes before the word begun, and that word."""
    start = len(text)
    while start and is_in_words(text[start - 1]):
        start -= 1
    return text[:start], text[start:]


def words_of(spelled: str) -> tuple[str, ...]:
    """Return the words, with `START` before the first and wherever a sentence has ended."""
    gaps = {ord(c): " " for c in set(spelled) if not is_in_words(c)}
    gaps |= dict.fromkeys(map(ord, SENTENCE_ENDS), f" {START} ")
    return START, *spelled.translate(gaps).split()


@lru_cache(maxsize=4096)
def _onto(character: str, alphabet: str) -> str:
    """Write a character with the alphabet: as it is, without its accent, or as a space."""
    if character in alphabet:
        return character
    if character in _APOSTROPHES:
        return ""
    plain = [c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c)]
    return "".join(c if c in alphabet else " " for c in plain)
