"""The one rule by which channel names are compared, in files, tables, streams and models.

Case and dots at the ends do not count, and neither do a vendor's prefix and a reference. So
``EEG Fz-Ref``, ``EEG.Fz``, ``RAW_FZ`` and ``Fz..`` are all Fz. A bipolar ``Fz-Cz`` is not.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

_NAME = re.compile(
    r"(?P<prefix>(?:eeg|raw|exg)[ ._:-]+(?=.*[^\W\d_]))?(?P<site>.+?)"
    r"(?: ?[:-] ?(?:ref\d?|(?P<reference>le|lm|ar|avg?|car|a12|[am][12](?:\+?[am]2)?)))?",
    re.DOTALL,
)


def exact_key(name: str) -> str:
    """Reduce a name to what tells it from the others of one recording."""
    return name.strip(" .").casefold()


def channel_key(name: str) -> str:
    """Reduce a name to its electrode."""
    return _parts(name)["site"].strip(" .")


def has_eeg_prefix(name: str) -> bool:
    """Check whether a name is marked as EEG, as ``EEG.AF3`` and ``RAW_TP9`` are."""
    return bool(_parts(name)["prefix"])


def match_channels(wanted: Sequence[str], names: Sequence[str]) -> list[int | None]:
    """Return the position of each wanted channel among `names`; None if there is no single one.

    The same spelling comes first. Two names that state different references never match.
    """
    exact = {exact_key(name): i for i, name in enumerate(names)}
    exact |= {name: i for i, name in enumerate(names)}
    found = [exact.get(name, exact.get(exact_key(name))) for name in wanted]
    if None not in found:
        return found
    free: dict[str, list[int]] = {}
    for i in sorted(set(range(len(names))) - set(found)):
        free.setdefault(channel_key(names[i]), []).append(i)
    for at, name in enumerate(wanted):
        own, same_site = _parts(name)["reference"], free.get(channel_key(name), [])
        fitting = [i for i in same_site if not own or _parts(names[i])["reference"] in ("", own)]
        if found[at] is None and len(fitting) == 1:
            found[at] = fitting[0]
            same_site.remove(fitting[0])
    return found


def find_channels(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Find the position of each wanted channel among `names`."""
    found = match_channels(wanted, names)
    if unknown := [name for name, at in zip(wanted, found, strict=True) if at is None]:
        raise ValueError(f"Unknown channels {unknown}. Choose from the data's: {list(names)}.")
    return [at for at in found if at is not None]


def _parts(name: str) -> dict[str, str]:
    match = _NAME.fullmatch(exact_key(name))
    return match.groupdict("") if match else dict.fromkeys(_NAME.groupindex, "")
