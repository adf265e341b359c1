import re
import tomllib
from pathlib import Path

import pytest

from skp300 import GuessWarning
from skp300.cli import main
from skp300.cli.options import apply_settings_file, parse
from skp300.live.program import LABELS, _program


def settings(content, *words):
    Path("home").mkdir(exist_ok=True)
    Path("home/me.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    args = parse(words := ["type", "--settings", "home/me.toml", *words])
    args.words = words
    apply_settings_file(args)
    return args


def test_a_flag_outranks_the_file_even_at_its_default(unseen):
    text = 'pause = 4\nstop-at = 0.9\nmodel = "a"\nno_record = true\ncolor = "blue"\nsave = "b"'
    args = settings(text)
    assert (args.pause, args.stop_at, args.no_record, args.colour) == (4, 0.9, True, "blue")
    assert (Path(args.model), Path(args.output)) == (Path("home/a"), Path("home/b"))
    args = settings(text, "other", "--pause=2.5", "--record", "r.fif", "-o", "c")
    assert (args.model, args.pause, args.no_record, args.output) == ("other", 2.5, False, "c")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_what_notepad_saves_opens(unseen, encoding):
    text = '[labels]\r\nSPEAK = "Hör zu"\r\n'
    content = ("\ufeff" + text if encoding.endswith("be") else text).encode(encoding)
    assert settings(content).labels == {"SPEAK": "Hör zu"}


def test_a_code_page_is_a_guess(unseen):
    with pytest.warns(GuessWarning, match="UTF-8"):
        assert settings('start = "Küche"'.encode("cp1252")).start == "Küche"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('langauge = "de"', "Did you mean language"),
        ("pause = '2'", "a number"),
        ('fullscreen = "yes"', "true or false"),
        ("sleep_after = 0", "whole number"),
        ('colour = "pink"', "one of white"),
        ("language = no", "line 1"),
        ("language = \u201cde\u201d", "straight quotes"),
        (r'messages = "C:\Users\me.txt"', "single quotes"),
        (r'messages = "notes\today.txt"', "single quotes"),
        ("sleep_after = 3\nno_sleep = true", "exclude each other"),
        ("stop_at = 99", "probability"),
        ('model = "gone"', "gone"),
        ('start = "care"', "no board 'care'"),
        ('[boards]\ncare = ["Yes", "No"]', "list of rows"),
        ('[boards]\ncare = [["Yes", "Yes"]]', "twice"),
        ('[boards]\ncare = [["Yes", 3]]', "text in quotes"),
        ('[boards]\ncare = [["Yes", "<CAL>"]]', "<CALL>"),
        ('[boards]\nkeyboard = [["Yes"]]', "cannot be named"),
        ('[labels]\nSPEEK = "Sprich"', "Did you mean SPEAK"),
        ('[labels]\nSPEAK = "Sprich"\nlanguage = "de"', "Move it above"),
    ],
)
def test_a_mistake_is_named_before_the_window_opens(unseen, capsys, monkeypatch, text, cause):
    monkeypatch.setattr(_program, "Child", pytest.fail)
    Path("me.toml").write_text(text, encoding="utf-8")
    assert main(["type", "--settings", "me.toml"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_written_file_holds_the_flags_and_every_example_is_valid(unseen, capsys):
    Path("home").mkdir()
    words = ["type", "me.skp300", "--language", "de", "--yes", "--write-settings", "home/new.toml"]
    assert main(words) == 0
    text = Path("home/new.toml").read_text(encoding="utf-8")
    args = settings(text)
    assert (Path(args.model).resolve(), args.language, args.yes) == (
        Path("me.skp300").resolve(),
        "de",
        True,
    )
    everything = re.sub(r"^# (\w+ = )", r"\1", text, flags=re.MULTILINE)
    assert tomllib.loads(everything)["labels"] == LABELS
    assert list(settings(everything.replace("simulate =", "#")).boards) == ["care"]
    assert main(words) == 1 and "not overwritten" in capsys.readouterr().err
