"""LSL's own settings, which it reads once in each process, on first use."""

from __future__ import annotations

import configparser
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ._extra import require

_VARIABLE = "LSLAPICFG"
_USUAL_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_ERRORS_ONLY = "[log]\nlevel = -2\n"
_THIS_MACHINE = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
"""


@contextmanager
def on_this_machine(session: str | None = None) -> Iterator[None]:
    """Keep LSL from searching the network, here and in the processes that start meanwhile.

    Streams are found only within one `session`, by default that of the user's own settings.
    """
    given = configparser.ConfigParser(strict=False, interpolation=None)
    before = os.environ.get(_VARIABLE)
    try:
        given.read(_settings_files()[:1])
    except configparser.Error as error:
        raise ValueError(f"LSL's settings cannot be read. Fix them: {error}") from None
    if (
        sys.modules.get("pylsl")
        and given.get("multicast", "ResolveScope", fallback="") != "machine"
    ):
        raise ValueError(
            "pylsl is already loaded, so LSL can no longer be kept on this machine. Run the "
            "simulation in a process of its own."
        )
    session = session or given.get("lab", "SessionID", fallback="default")
    with tempfile.TemporaryDirectory(prefix="skp300-") as folder:
        path = Path(folder) / "lsl_api.cfg"
        path.write_text(_THIS_MACHINE.format(session=session) + _ERRORS_ONLY, encoding="utf-8")
        os.environ[_VARIABLE] = str(path)
        try:
            yield
        finally:
            del os.environ[_VARIABLE]
            os.environ.update({} if before is None else {_VARIABLE: before})


def log_errors_only() -> None:
    """Keep LSL's routine log off the terminal, unless the user has settings of their own."""
    if not _settings_files():
        require("pylsl").set_config_content(_ERRORS_ONLY)


def _settings_files() -> list[Path]:
    """List the files that LSL looks for and would find, in its order."""
    paths = (Path(name).expanduser() for name in (os.environ.get(_VARIABLE, ""), *_USUAL_FILES))
    return [path for path in paths if path.is_file()]
