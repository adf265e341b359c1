"""A program written against any release keeps working: its names, arguments and results remain."""

import json
import pkgutil
from pathlib import Path

import pytest

from tests import interface

RELEASES = sorted((Path(__file__).parent / "fixtures" / "releases").glob("*.json"))
# A corrected wrong result is no break: "auto" differs from "odd" only where that left an offset.
CORRECTED = {("skp300.ButterworthBandpass", "padding has another default")}


def breaks(old, new):
    """List the ways in which a call that fits the `old` parameters could fail or change."""
    now = {name: (i, kind, default) for i, (name, kind, default) in enumerate(new)}
    found = []
    for i, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            if all(kind != other for _, other, _ in new):
                found.append(f"{name} is gone")
        elif name not in now:
            found.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (i, kind):
            found.append(f"{name} has moved")
        elif default not in (None, now[name][2]):
            found.append(f"{name} has another default")
    added = [p for p in new if p[0] not in {name for name, _, _ in old}]
    required = [name for name, kind, default in added if default is None and "VAR" not in kind]
    return found + [f"{name} is newly required" for name in required]


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, []),
        (lambda a, b=1: 0, ["d is gone"]),
        (lambda a, *, b=1, d=3: 0, ["b has moved"]),
        (lambda a, b=2, *, d=3: 0, ["b has another default"]),
        (lambda a, b=1, *, d=3, e: 0, ["e is newly required"]),
    ],
)
def test_breaks_are_found(new, expected):
    old = interface.parameters(lambda a, b=1, *, d=3: 0)
    assert breaks(old, interface.parameters(new)) == expected


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_calls_still_work(release):
    found = {}
    for name, old in json.loads(release.read_text(encoding="utf-8"))["names"].items():
        new = interface.describe(pkgutil.resolve_name(name))
        found[name] = breaks(old, new) if old is not None else (["is now called"] if new else [])
    found = {(name, problem) for name, problems in found.items() for problem in problems}
    assert not found - CORRECTED


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_flags_still_work(release):
    old, new = json.loads(release.read_text(encoding="utf-8"))["flags"], interface.flags()
    for flag, (n_values, default, required, choices) in old.items():
        assert new[flag][:2] == [n_values, default], flag
        assert new[flag][2] <= required, flag
        assert new[flag][3] is None or set(choices) <= set(new[flag][3]), flag
    commands = {flag.split()[0] for flag in old}
    assert not [f for f in new.keys() - old.keys() if new[f][2] and f.split()[0] in commands]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("section", ["attributes", "columns"])
def test_released_results_keep_their_names(section):
    now = getattr(interface, section)()
    recorded = [json.loads(path.read_text(encoding="utf-8")).get(section, {}) for path in RELEASES]
    assert any(recorded)
    for release in recorded:
        assert not {(key, name) for key in release for name in set(release[key]) - set(now[key])}
