"""What Neuroelectrics and Emotiv keep in a second file, beside the table."""

from __future__ import annotations

import json
import re
from pathlib import Path

from ...recording import failures_as_damage
from ...recording.channels import numbered_channels
from ._text import read_text, tidy

_EASY_CHANNELS = (8, 20, 32)  # of the Enobio and the Starstim
_N_ACCELEROMETERS = 3


def easy_header(path: Path, n_columns: int) -> tuple[list[str], str]:
    """Return the headings that an ``.easy`` file lacks, and the text of the ``.info`` beside it.

    The channels come first, in nanovolts, and the marker and the time come last.
    """
    info = next((p for s in (".info", ".INFO") if (p := path.with_suffix(s)).is_file()), None)
    text = "\n".join(map(tidy, read_text(info).splitlines())) if info else ""
    listed = {int(n): name for n, name in re.findall(r"(?mi)^Channel (\d{1,4}) ?: ?(.+)$", text)}
    stated = re.findall(r"(?i)(?:total number of|number of EEG) channels ?: ?(\d{1,4})", text)
    sizes = [*map(int, stated), *_EASY_CHANNELS]
    fitting = [n for n in sizes if n_columns - 2 - n in (0, _N_ACCELEROMETERS)]
    fitting += [n for n in map(int, stated) if n <= n_columns - 2]  # with further sensors
    if not fitting:
        raise ValueError(
            f"Its {n_columns} columns do not show how many are EEG. Put the {path.stem}.info that "
            "was recorded with it beside it, or give their positions from 0 with eeg_columns=."
        )
    unit = re.search(r"(?i)EEG units ?: ?(\w+)", text)
    names = [listed.get(i, name) for i, name in enumerate(numbered_channels(fitting[0]), 1)]
    names = [n if names.count(n) == 1 else f"{n} {i}" for i, n in enumerate(names, 1)]
    others = [f"Aux{i + 1}" for i in range(n_columns - 2 - len(names))]
    headings = [f"{name} ({unit[1] if unit else 'nV'})" for name in names]
    rate = re.search(r"(?i)EEG (sampling rate.*)", text)
    return [*headings, *others, "Marker", "Timestamp"], rate[1] if rate else ""


def emotiv_markers(path: Path) -> dict[str, str] | None:
    """Name each ``MarkerIndex`` as ``label/value``, by the JSON file; None if there is none."""
    parts = path.name.split(".")
    names = (".".join([*parts[:n], "json"]) for n in range(len(parts) - 1, 0, -1))
    file = next((file for name in names if (file := path.with_name(name)).is_file()), None)
    if file is None:
        return None
    with failures_as_damage(f"Emotiv's table with the markers in {file.name}"):
        named = {}
        for marker in json.loads(read_text(file))["Markers"]:
            words = (tidy(str(marker.get(key, ""))) for key in ("label", "value"))
            named[str(int(marker["index"]))] = "/".join(dict.fromkeys(filter(None, words)))
        return named
