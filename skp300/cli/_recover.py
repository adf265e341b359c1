"""The recover command."""

from __future__ import annotations

from argparse import Namespace

import mne

from ..io import journal_and_fif, unfinished_message, write_fif
from ..live.program import Outbox
from ._output import say


def recover(args: Namespace) -> None:
    """Write the FIF file and the unfinished message of a session that was cut off."""
    journal, fif = journal_and_fif(args.file)
    if not journal.is_file():
        reason = f"{fif} was finished, and needs no recovery" if fif.exists() else "Check the name"
        raise ValueError(f"There is no journal {journal}. {reason}.")
    raw = mne.io.read_raw_fif(write_fif(journal), verbose="error")
    n_decisions = sum(name.startswith("decision/") for name in raw.annotations.description)
    say(f"Recovered {raw.times[-1]:.1f} s of EEG and {n_decisions} decision(s) into {fif}")
    say(f"{journal} is no longer needed, unless its session is still running.")
    if message := unfinished_message(journal):
        outbox = Outbox(fif.with_suffix(".txt"), None)
        outbox.append(message)
        say(f"The unfinished message{f' is saved in {outbox.path}' if outbox.n_saved else ''}:")
        say(message)
