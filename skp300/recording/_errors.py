"""How the readers refuse a file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class NoCodesError(ValueError):
    """The file does not say what each flash lit, so it serves for detection only."""


class MissingFileError(FileNotFoundError, ValueError):
    """There is no such file. Callers may catch it as either of its bases."""


@contextmanager
def errors_prefixed_with(source: object) -> Iterator[None]:
    """Put the name of a file before any ValueError that the block raises."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith(f"{source}: "):
            raise
        kind = type(error) if isinstance(error, NoCodesError | MissingFileError) else ValueError
        raise kind(f"{source}: {error}") from error.__cause__


@contextmanager
def failures_as_damage(kind: str) -> Iterator[None]:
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
