"""How the readers refuse a file or warn of it, and the sizes that they accept."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

MAX_CHANNELS = 4096
MAX_SFREQ = 1e6
MAX_VALUES = 2**32
MAX_VALUES_PER_BYTE = 1100  # a little over what deflate can reach

_PACKAGE = str(Path(__file__).parents[1])


class NoCodesError(ValueError):
    """The file does not say what each flash lit, so it serves for detection only."""


class MissingFileError(FileNotFoundError, ValueError):
    """There is no such file. Callers may catch it as either of its bases."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file before any ValueError that the block raises."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith(f"{source}: "):
            raise
        kind = type(error) if isinstance(error, NoCodesError | MissingFileError) else ValueError
        raise kind(f"{source}: {error}") from error.__cause__


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into a ValueError."""
    try:
        yield
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise ValueError(
            f"It cannot be read as {kind} ({cause}). It is cut short, damaged or of another "
            "format; copy or export it again."
        ) from error


def check_file(path: Path) -> None:
    """Refuse a path that is missing or an empty file."""
    if not path.exists():
        raise MissingFileError("No such file or folder. Check the path.")
    if path.is_file() and not path.stat().st_size:
        raise ValueError("The file is empty. Copy or export the recording again.")


def check_channels(n_channels: int) -> None:
    """Refuse an absurd number of channels."""
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise ValueError(
            f"It claims {n_channels} channels, outside the limit of 1 to {MAX_CHANNELS}. The "
            "header is damaged; export the recording again."
        )


def check_rate(sfreq: float) -> None:
    """Refuse an absurd sampling rate."""
    if not 1 <= sfreq <= MAX_SFREQ:
        raise ValueError(
            f"It claims a sampling rate of {sfreq:g} Hz, outside the limit of 1 to "
            f"{MAX_SFREQ:.0f}. The header is damaged; export the recording again."
        )


def check_values(n_values: int, n_bytes: int) -> None:
    """Refuse an array that is too large for its file, or for memory, before it is allocated."""
    limit = min(MAX_VALUES, MAX_VALUES_PER_BYTE * n_bytes)
    if not 0 <= n_values <= limit:
        raise ValueError(
            f"It claims an array of {n_values} values, over the limit of {limit} for a file of "
            f"{n_bytes} bytes. If the header is not damaged, split the recording."
        )
