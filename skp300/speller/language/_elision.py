"""Words such as l'eau, whose two parts wordfreq counts apart."""

from __future__ import annotations

import re
from collections.abc import Container
from unicodedata import normalize

import numpy as np

from ._ngrams import NGrams

# Each elided word, with the words that usually follow it, the most likely first.
_USUAL = {
    "fr": {
        "c": "est était", "d": "un une accord être autres abord", "j": "ai aime avais étais en y",
        "l": "on a ai autre un", "m": "a en aider", "n": "est a ai y en", "s": "il est en y",
        "qu": "il on elle est ils un une en à", "t": "ai aime as en es",
    },
    "it": {"c": "è era", "d": "accordo", "l": "ho ha altro"},
    "ca": {"d": "un una", "l": "he ha altre", "m": "agrada ha", "n": "hi", "s": "ha", "t": "he"},
}  # fmt: skip
_THIN_AMONG = 100  # words; fewer get less than their half
_OTHERS = slice(100, 10_000)  # by rank: the most common words seldom follow, unless they are listed

# In French, these come only before verbs, with these endings of the regular ones.
_PERSONS = {"j": "e ais erai erais", **dict.fromkeys("mnst", "e es ent ez ait aient er era erait")}
_STEM_CHANGES = (
    (r"[eé]([^aeéiouy]+)$", r"è\1"),
    (r"e([lt])$", r"e\1\1"),
    ("y$", "i"),
)  # as in espère
_OBJECTS = "a as ont avez avait avais aura aurait avoir attends entends écris offre ouvre"
_IRREGULAR = {
    "c": "étaient",
    "j": "aurai aurais irai irais attends entends apprends écris ouvre offre ignore",
    "m": f"{_OBJECTS} est y asseoir",
    "n": f"{_OBJECTS} avons es êtes était étais être ira",
    "s": "ils était étaient être agit agissait ouvre asseoir attend",
    "t": f"{_OBJECTS} est y aider",
}
# Nothing is elided before an aspirated h or y, and neither le nor la before these other words.
_ASPIRATED = re.compile(
    r"y(?!eux|$)|onz|ou[ia]|ha(?!b|leine|llu|meç|rmon)|héros|hériss|heurt|hibou|hiéra"
    r"|ho(?:ck|ll|ma|nt|rs|rd|u)|hu(?:it|rl|tt)"
)
_NO_NOUNS = (
    "afin ailleurs ainsi alors apparemment assez aucun aucune aujourd'hui auparavant auprès aussi "
    "autant autour encore enfin ensuite entre envers environ eu eux hier ici oh ah eh in of it"
)


def has_elisions(language: str) -> bool:
    """Check whether the list of a language counts elided words apart."""
    return language in _USUAL


def with_elisions(listed: NGrams, language: str, *, by_grammar: bool) -> NGrams:
    """Give half of an elided word's frequency to its usual next words, and spread the rest.

    Without `by_grammar`, as at format version 3, any word that starts with a vowel may follow.
    """
    if language not in _USUAL:
        return listed
    shares = dict(zip(listed.words, listed.unigrams.tolist(), strict=True))
    vowels = [word for word in listed.words[_OTHERS] if normalize("NFD", word)[0] in "aehiouyœ"]
    for elided, continuations in _USUAL[language].items():
        others = _may_follow(language, elided, vowels, shares) if by_grammar else vowels
        half, usual = shares.pop(elided, 0.0) / 2, continuations.split()
        thinly, ranks = np.sqrt([shares[word] for word in others]), np.arange(1, len(usual) + 1)
        spare = half * min(len(others) / _THIN_AMONG, 1)
        for words, weights, total in (others, thinly, spare), (usual, 1 / ranks, 2 * half - spare):
            spread = (total * weights / weights.sum()).tolist()
            shares |= zip([f"{elided}'{word}" for word in words], spread, strict=True)
    return NGrams(list(shares), np.array(list(shares.values())))


def _may_follow(language: str, elided: str, words: list[str], known: Container[str]) -> list[str]:
    """Keep the words that can follow an elided one, as far as their forms tell."""
    if language != "fr":  # only an article or a preposition takes nearly any word
        return words if elided in ("d", "l") else []
    words = [word for word in words if not _ASPIRATED.match(word) and "'" not in word]
    if elided == "l":
        plurals = {word for word in words if word[-1] in "sx" and word[:-1] in known}
        return [word for word in words if word not in plurals and word not in _NO_NOUNS.split()]
    if elided not in _IRREGULAR:
        return words
    stems = [word[:-2] for word in words if word.endswith("er") and word != "aller"]
    stems = [stem for stem in stems if f"{stem}é" in known and f"{stem}ait" in known]
    for pattern, change in _STEM_CHANGES:
        stems += [re.sub(pattern, change, stem) for stem in stems if re.search(pattern, stem)]
    forms = [stem + ending for stem in stems for ending in _PERSONS.get(elided, "").split()]
    return [word for word in dict.fromkeys(forms + _IRREGULAR[elided].split()) if word in known]
