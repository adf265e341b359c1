"""Boards, the call, and any model on any keyboard, on the test's own clock."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import skp300
from skp300.cli import main
from skp300.live.program import _outbox, _program, word_keyboard
from skp300.live.screen import Announce, Key
from skp300.live.streams import NoStreamError
from skp300.simulation import SimulatedPerson

from .test_messages import PersonBench, last_line
from .test_program import RATE, SFREQ, loose_until

TYPE = ["type", "--yes", "--pause", "0.3", "--reading", "0", "--stop-at", "0.9999"]
RECORD = ["--record", "r_raw.fif"]
RELEASED = Path(__file__).parents[1] / "fixtures" / "recordings-v3"
SETTINGS = """
model = "me.skp300"
start = "care"
[boards]
care = [["Suction", "I am in pain", "A"], ["Yes", "No", "<CALL>"]]
[labels]
call = "Hilfe"
"""


class KeysBench(PersonBench):
    """The person wants each of `keys` in turn, or rests for None, and then Escape is pressed."""

    def looks_at(self, *keys):
        self.left, self.decided, self.flashes = list(keys), [], []
        self.target = self.left.pop(0)

    def open(self, name, work, *args):
        def send(order):
            self.sequencer.take(order)
            self.flashes += [order.symbols] if hasattr(order, "symbols") else []
            if isinstance(order, Announce) and order.marker and order.pauses:
                self.decided.append(order.marker["symbol"])
                self.target = self.left.pop(0) if self.left else self.messages.append(Key("escape"))

        super().open(name, work, *args)
        self.send = send
        return self


@pytest.fixture
def bench(monkeypatch, unseen, model):
    skp300.save(model, "me.skp300")
    Path("me.toml").write_text(SETTINGS, encoding="utf-8")
    return KeysBench(monkeypatch)


def test_boards_speak_whole_messages_and_keep_an_unfinished_one(bench, capsys):
    to_keys, to_care = "<GO keyboard>", "<GO care>"
    keys = "Suction", to_keys, "H", to_care, "A", "I am in pain", to_keys, "A"
    bench.looks_at(*keys)
    assert main([*TYPE, *RECORD, "--settings", "me.toml"]) == 0
    *_, summary, _, line = capsys.readouterr().out.splitlines()
    messages = ["Suction", "A", "I am in pain", "HA"]
    assert (tuple(bench.decided), bench.spoken) == (keys, messages[:3])
    assert Path("r_raw.txt").read_text(encoding="utf-8").splitlines() == messages
    assert line == " ".join(messages) == last_line(capsys, "spell", "me.skp300", "r_raw.fif")
    assert "4 message(s)" in summary and "0 correction(s), 0 rest(s), 0 outage(s)" in summary
    assert not any({"Suction", "B"} <= set(lit) for lit in bench.flashes)
    spoken = [view.spoken for view in bench.views]
    assert list(dict.fromkeys(spoken)) == ["", *messages[:3]] and spoken[-1] == ""
    assert bench.views[-1].labels["<CALL>"] == "Hilfe"


def test_a_simulated_person_finds_the_board_of_each_key(monkeypatch, bench, capsys):
    PersonBench(monkeypatch)
    words = "--settings", "me.toml", "--no-record", "--simulate", "Yes HI No"
    assert last_line(capsys, *TYPE, *words).split() == ["Yes", "No", "HI"]


def test_the_call_sounds_until_the_user_or_the_carer_stops_it(bench, capsys):
    bench.looks_at("<CALL>", "A", "<CALL>", "<CALL>", "B", "C")
    bench.script = SimpleNamespace(get=lambda _: "enter" if len(bench.decided) == 5 else None)
    assert last_line(capsys, *TYPE, *RECORD, "me.skp300") == "ABC"
    calling = {view.text: bool(view.calling) for view in bench.views if view.marked != "<CALL>"}
    changes = [
        bool(b.calling)
        for a, b in zip(bench.views, bench.views[1:], strict=False)
        if a.calling != b.calling
    ]
    assert changes == [True, False, True, False] and calling["A"] and not calling["ABC"]
    assert last_line(capsys, "spell", "me.skp300", "r_raw.fif") == "ABC"


@pytest.mark.slow
def test_waking_answers_nothing_and_a_call_is_one_selection_away(bench, capsys):
    bench.looks_at(None, "<SLEEP>", "<SLEEP>", "<SLEEP>", "<CALL>")
    words = "me.skp300", "--layout", "YES NO <CALL>", "--sleep-after", "1"
    assert last_line(capsys, *TYPE, *RECORD, *words) == ""
    assert bench.decided == ["", "", "", "", "<CALL>"] and bench.views[-1].calling
    assert {key for view in bench.views if view.asleep for key in view.labels} == {"<SLEEP>", "YES"}


def test_words_are_parted_and_commands_need_no_language(bench, capsys):
    bench.looks_at(
        "NO",
        "SUCTION",
        "<DONE>",
        "←",
        "<WORD>",
        "←",
        "<SPEAK>",
        "←",
        "YES",
        "<SPEAK>",
        "<WORD>",
        "<DONE>",
    )
    layout = "YES NO SUCTION ←,<SPEAK> <DONE> <WORD> ?"
    assert main([*TYPE, *RECORD, "me.skp300", "--layout", layout]) == 0
    *_, summary, _, line = capsys.readouterr().out.splitlines()
    assert bench.spoken == ["NO SUCTION", "NO SUCTION YES"] and "5 correction(s)" in summary
    assert line == "NO SUCTION YES" == last_line(capsys, "spell", "me.skp300", "r_raw.fif")
    assert Path("r_raw.txt").read_text(encoding="utf-8") == "NO SUCTION YES\n"
    assert "Nothing has changed" in {view.status for view in bench.views}


@pytest.mark.slow
@pytest.mark.parametrize("first", [["me.skp300"], []])
def test_a_saved_model_serves_any_keyboard_and_keeps_its_own(bench, capsys, monkeypatch, first):
    languages = []
    bench.looks_at("D")
    assert last_line(capsys, *TYPE, "--no-record", *first, "--language", "de", "-o", "de") == "D"
    for layout, key in ("YES NO", "NO"), ("AB,CD", "C"), (None, "ß"):
        bench = KeysBench(monkeypatch)
        bench.looks_at(key)
        voice = _outbox.Voice
        monkeypatch.setattr(
            _outbox, "Voice", lambda code, voice=voice: languages.append(code) or voice(code)
        )
        words = ["--layout", layout] if layout else []
        assert (
            last_line(capsys, *TYPE, "--record", f"{key}_raw.fif", "de", "-o", "de", *words) == key
        )
        assert last_line(capsys, "spell", "de.bak", f"{key}_raw.fif") == key
    assert languages == ["de"] * 3


def test_recover_gives_back_the_unfinished_message(bench, capsys, monkeypatch):
    monkeypatch.setattr("skp300.io._journal.Journal.finish", lambda journal: None)
    bench.looks_at("A", "<DONE>", "B", "A")
    last_line(
        capsys, *TYPE, *RECORD, "me.skp300", "--layout", "A B,← <DONE>", "--messages", "m.txt"
    )
    assert main(["recover", "r_raw.fif"]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == "BA"
    assert Path("r_raw.txt").read_text(encoding="utf-8") == "BA\n"


def dead(start, end):
    return lambda chunk, stamps: (
        (chunk[:, :0], stamps[:0]) if start < stamps[0] < end else (chunk, stamps)
    )


@pytest.mark.parametrize("option", ["--alarm-after=3", "--no-alarm"])
def test_a_dead_stream_sounds_and_its_return_is_no_loss(bench, capsys, option):
    bench.looks_at(*"ABCD")
    bench.spoil = dead(5, 14)
    assert main([*TYPE, "--no-record", "me.skp300", option]) == 0
    out, err = capsys.readouterr()
    assert (
        (err, out.splitlines()[-1]) == ("", "ABCD") and "1 outage(s)" in out and "lost" not in out
    )
    sounding = [i / RATE for i, view in enumerate(bench.views) if view.alarm]
    assert (8.5 < sounding[0] < 10 and 14 <= sounding[-1] < 14.5) if "3" in option else not sounding
    assert not any(view.fault for view in bench.views)


def test_a_cap_that_slips_sounds_until_enter_and_is_not_blamed_on_units(bench, capsys):
    bench.looks_at(*"AAAAAAAA")
    bench.spoil = lambda x, t: loose_until(99, ())(x, t) if t[0] > 6 else (x, t)
    bench.script = {14: "enter", 22: "escape"}
    assert main([*TYPE, "--no-record", "me.skp300", "--alarm-after", "2"]) == 0
    sounding = [i / RATE for i, view in enumerate(bench.views) if view.alarm]
    assert 10 < sounding[0] < 13 and 14 <= sounding[-1] < 14.5
    err = capsys.readouterr().err
    assert "cap may have slipped" in err and "unit" not in err


@pytest.mark.slow
def test_a_rest_at_the_start_is_no_warning(bench, capsys):
    bench.looks_at(*[None] * 6)
    assert main([*TYPE[:-2], "--no-record", "me.skp300"]) == 0
    assert capsys.readouterr().err == "" and not any(view.notice for view in bench.views)
    assert "If you are resting" in bench.views[-1].advice


@pytest.mark.slow
@pytest.mark.parametrize("amplitude", [1.2, 2.5])
def test_a_weak_response_is_mentioned_once(bench, capsys, amplitude):
    bench.person = SimulatedPerson(SFREQ, amplitude, random_state=0)
    bench.looks_at(*"ABCDEFGHIJK")
    assert main([*TYPE[:-2], "--no-record", "me.skp300"]) == 0
    out, err = capsys.readouterr()
    assert (out.count("weaker today"), err) == (amplitude < 2, "")
    assert any("weaker today" in view.advice for view in bench.views) == (amplitude < 2)
    assert not bench.views[-1].advice


def test_sound_and_speech_are_tested_from_the_signal_check(bench):
    bench.looks_at("A")
    bench.script = {1: "s", 3: "enter", 4.5: "s"}
    assert main(["type", "--no-record", "me.skp300"]) == 0
    assert (len(bench.spoken), bench.views[-1].n_sound_tests) == (1, 1)


@pytest.mark.parametrize("words", [["--settings", "me.toml"], ["me.skp300"]])
def test_only_with_settings_is_the_amplifier_awaited(bench, capsys, monkeypatch, words):
    def find(*_):
        if len(tries := bench.__dict__.setdefault("tries", [])) < 3:
            tries.append(0)
            raise NoStreamError("No LSL stream.")

    monkeypatch.setattr(_program, "find_eeg", find)
    bench.looks_at("A")
    assert main([*TYPE, "--no-record", *words]) == (len(words) == 1)
    assert capsys.readouterr().out.count("Waiting for the EEG stream") == (len(words) == 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text"), [("weak", "I"), ("french", "A DE"), ("words", "NOSUCTION<SPEAK>")]
)
def test_a_recording_of_release_3_keeps_its_text(capsys, name, text):
    files = RELEASED / "calibrated.skp300", RELEASED / f"{name}_raw.fif"
    assert last_line(capsys, "spell", *map(str, files)) == text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "some"),
    {"de": "ß", "es": "¿¡", "no": "Ø", "hr": "Č", "sr": "Đ", "bs": "Ž", "tl": "K"}.items(),
)
def test_each_language_has_its_keys(code, some):
    assert set(some) <= set(word_keyboard(code).symbols)
