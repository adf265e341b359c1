"""The people of ``skp300 compare``, each as a function that reads their files when needed."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._warnings import withheld_warnings
from ..data import REST, SpellerData
from ..evaluation import most_repetitions
from ..io import files_in, is_folder
from ._files import people_in, read_person, reading_options
from ._output import say


@dataclass
class _Reading:
    """Reads some files, without the rests, for which a detector would have to type something."""

    name: str
    files: Sequence[str]
    options: dict[str, Any]
    repetitions: int | None  # that the data must have
    flag: str = "--targets"
    was_read: bool = False

    def __post_init__(self) -> None:
        for file in self.files:  # a missing one is named before the long work
            files_in(Path(file).expanduser(), every_task=True)

    def __call__(self) -> Any:
        if self.was_read:  # for the report; all has been said
            with withheld_warnings():
                return _without_rests(read_person(self.files, self.flag, **self.options))
        data, self.was_read = read_person(self.files, self.flag, **self.options), True
        if (kept := _without_rests(data)) is not data:
            say(f"Left out {len(data) - len(kept)} rests of {self.name}.")
        if self.repetitions and not isinstance(kept, SpellerData):
            raise ValueError(
                "These files have no codes, and so no repetitions. Drop --repetitions."
            )
        if self.repetitions and self.repetitions > (most := most_repetitions(kept)):
            raise ValueError(
                f"Not everyone has {self.repetitions} repetitions. Give --repetitions {most} or "
                "less."
            )
        return kept


def _without_rests(data: Any) -> Any:
    has_rests = isinstance(data, SpellerData) and data.targets is not None and REST in data.targets
    return data[data.targets != REST] if has_rests else data


def people_and_tests(args: Namespace) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Return each person's data by name, and their fixed test sets if there are any."""
    if args.protocol in ("people", "transfer") and not args.people:
        raise ValueError(
            f"--protocol {args.protocol} needs --people, and a file or folder for each."
        )
    files = _by_name(people_in(args.files), "person") if args.people else {}
    files = files or {Path(args.files[0]).stem or "person": args.files}
    options = {"targets": args.targets, **reading_options(args)}
    repetitions = None if args.test else args.repetitions
    people: dict[str, Any] = {}
    for name, own in files.items():
        if args.protocol == "sessions":
            people[name] = {
                session: _Reading(f"{name}, {session}", paths, options, repetitions)
                for session, paths in _by_name(_sessions(own), "session").items()
            }
        else:
            people[name] = _Reading(name, _recordings(own), options, repetitions)
    return people, _tests(args, list(people)) if args.test else None


def _by_name(paths: Sequence[str], what: str) -> dict[str, Sequence[str]]:
    stems = [Path(path).stem for path in paths]
    names = stems if len(set(stems)) == len(stems) else paths
    if len(set(names)) < len(names):
        raise ValueError(f"A file is given twice. Give each {what} once.")
    return {name: [path] for name, path in zip(names, paths, strict=True)}


def _subfolders(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if is_folder(p) and p.name[0] != ".")


def _recordings(paths: Sequence[str]) -> Sequence[str]:
    """Let one folder that holds only folders of sessions stand for these, in order."""
    folder = Path(paths[0]).expanduser()
    if len(paths) == 1 and is_folder(folder):
        try:
            files_in(folder, every_task=True)
        except ValueError:
            return [str(path) for path in _subfolders(folder)] or paths
    return paths


def _sessions(paths: Sequence[str]) -> Sequence[str]:
    """Return a file or folder for each session. A single folder is replaced by its entries."""
    folder = Path(paths[0]).expanduser()
    if len(paths) == 1 and is_folder(folder):
        inside = _subfolders(folder)
        paths = [str(path) for path in (inside if len(inside) > 1 else files_in(folder))]
    if len(paths) < 2:
        raise ValueError(
            f"{folder} is one session, and --protocol sessions needs two or more. Give a file or "
            "folder for each or, with --people, a folder of sessions for each person."
        )
    return paths


def _tests(args: Namespace, names: list[str]) -> dict[str, Any]:
    files = [[path] for path in people_in(args.test)] if args.people else [args.test]
    texts = args.test_targets or [None]
    texts = texts * len(names) if len(texts) == 1 else texts
    for flag, given in (("--test", files), ("--test-targets", texts)):
        if len(given) != len(names):
            raise ValueError(
                f"{flag} has {len(given)} for {len(names)} person(s). Give one for each person, in "
                "the same order."
            )
    options = reading_options(args)
    return {
        name: _Reading(
            f"the test set of {name}",
            own,
            {**options, "targets": text},
            args.repetitions,
            "--test-targets",
        )
        for name, own, text in zip(names, files, texts, strict=True)
    }
