"""Suggestions, commands, sleep and speech in ``skp300 type``, on the test's own clock."""

import copy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import mne
import pytest

import skp300
from skp300.cli import main
from skp300.live import _settings, _speech
from skp300.live.program import Outbox, _outbox, _program, word_keyboard

from .test_program import RATE, Bench

TYPE = ["type", "--yes", "--pause", "0.5", "--stop-at", "0.999", "--record", "r_raw.fif"]
RELEASED = Path(__file__).parents[1] / "fixtures" / "recordings-v2"
RARE_LETTERS = {"es": "ÑÜ", "tr": "IİŞ", "ru": "ЁЪ", "uk": "Ґ", "fr": "ËÏŒ", "sv": "Å", "hi": "ऋ"}


class PersonBench(Bench):
    """The bench is the simulated person too, and notes what is spoken."""

    def __init__(self, monkeypatch):
        super().__init__(monkeypatch)
        self.spoken, self.target = [], None
        self.description = self.description._replace(labels=self.person.ch_names)
        voice = SimpleNamespace(say=self.spoken.append, check=lambda: None, close=lambda: None)
        monkeypatch.setattr(_outbox, "Voice", lambda _: voice)

    def open(self, name, work, *args):
        if work is not _program.run_person:
            return super().open(name, work, *args)
        return SimpleNamespace(
            send=lambda key: setattr(self, "target", key),
            receive=lambda _: iter(["ready"]),
            close=lambda: None,
        )


@pytest.fixture
def bench(monkeypatch, unseen, model):
    skp300.save(model, "me.skp300")
    return PersonBench(monkeypatch)


def last_line(capsys, *words):
    assert main(list(words)) == 0
    out, err = capsys.readouterr()
    assert err == ""
    return out.splitlines()[-1 if words[0] == "type" else 0]


@pytest.mark.slow
def test_a_whole_conversation_by_gaze_decodes_again(bench, capsys, monkeypatch):
    script = "THANK YOU.<SPEAK>I NEED 2<WORD><SLEEP>WATER<DONE>GOOD"
    words = "me.skp300", "--language", "en", "--simulate", script, "-o", "new", "--keep-messages"
    messages = ["THANK YOU.", "I NEED WATER", "GOOD"]
    assert last_line(capsys, *TYPE, *words) == " ".join(messages)
    assert (Path("r_raw.txt").read_text(encoding="utf-8").splitlines(), bench.spoken) == (
        messages,
        messages[:1],
    )
    assert list(bench.views[-1].earlier) == messages[:2]
    assert any(view.asleep for view in bench.views) and not bench.views[-1].asleep
    assert list(skp300.load("new").prior.messages) == messages

    keys = skp300.decode_again("r_raw.fif", skp300.load("me.skp300")).symbol
    assert keys.str.startswith("#").sum() >= 3
    assert last_line(capsys, "spell", "me.skp300", "r_raw.fif") == " ".join(messages)
    assert last_line(capsys, "spell", "me.skp300", ".", "--language", "en") == " ".join(messages)
    with pytest.warns(skp300.GuessWarning, match="had learned from other sessions"):
        skp300.decode_again("r_raw.fif", skp300.load("new"))
    shutil.copy("r_raw.fif", "s_raw.fif")
    assert main(["spell", "me.skp300", "."]) == 0
    assert "For its text, spell it alone" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "pocketsphinx", None)
    with pytest.warns(skp300.GuessWarning, match="typed with the word model pocketsphinx"):
        skp300.decode_again("r_raw.fif", skp300.load("me.skp300"))


@pytest.mark.slow
def test_commands_work_with_a_models_own_prior(bench, capsys, model):
    layout = skp300.Layout.matrix([["#1", "<WORD>", "<DONE>"], "ABC", ["T", "_", "<-"]])
    prior = skp300.LanguagePrior.from_text("a cat. a bat", layout)
    skp300.save(copy.copy(model).set_params(prior=prior), "own.skp300")
    script = "A CAT<DONE>A CAB<WORD>BAT"
    assert last_line(capsys, *TYPE, "own.skp300", "--simulate", script) == "A CAT A BAT"
    assert Path("r_raw.txt").read_text(encoding="utf-8").splitlines() == ["A CAT", "A BAT"]
    assert last_line(capsys, "spell", "own.skp300", "r_raw.fif") == "A CAT A BAT"


@pytest.mark.slow
@pytest.mark.parametrize(("option", "sleeps"), [("--sleep-after=2", True), ("--no-sleep", False)])
def test_rests_put_a_plain_keyboard_to_sleep(bench, capsys, option, sleeps):
    bench.script = {40: "escape"}
    assert last_line(capsys, *TYPE, "me.skp300", "--layout", "ABC,DEF", option) == ""
    assert (max(len(view.lit) for view in bench.views[-3 * RATE :]) == 1) == sleeps
    assert not Path("r_raw.txt").exists()


@pytest.mark.slow
def test_two_keys_and_no_model_record_their_blank_flashes(bench, capsys):
    assert last_line(capsys, *TYPE, "--layout", "YES NO", "--simulate", "NO YES NO") == "NO YES NO"
    assert not skp300.read_speller("r_raw.fif").lit.any(axis=1).all()
    assert last_line(capsys, "spell", "r_raw.fif") == "NO YES NO"


@pytest.mark.slow
def test_a_released_recording_gets_the_method_and_the_prior_of_its_time():
    path = RELEASED / "english_raw.fif"
    notes = mne.read_annotations(path).description
    stated = [float(note.split()[1]) for note in notes if note.startswith("decision/")]
    assert skp300.decode_again(path).confidence.tolist() == pytest.approx(stated, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("code", "some"), RARE_LETTERS.items())
def test_the_keyboard_has_the_languages_letters(code, some):
    layout = word_keyboard(code)
    assert {*some, *"0.?", "#7", _settings.SPEAK_KEY} < set(layout.symbols)
    assert ("A" in layout.symbols) == (code not in ("ru", "uk", "hi"))
    assert not {*"°©º"} & set(layout.symbols)


def test_a_message_that_cannot_be_saved_is_saved_with_the_next(tmp_path):
    outbox = Outbox(tmp_path / "gone" / "m.txt", None)
    with pytest.warns(UserWarning, match="cannot be saved"):
        outbox.append("ONE")
    (tmp_path / "gone").mkdir()
    outbox.append("TWO")
    assert outbox.path.read_text(encoding="utf-8") == "ONE\nTWO\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--keep-messages"], "needs --language"),
        (["--messages", "me.skp300"], ".txt file"),
        (["--reading", "-1"], "0 or more"),
    ],
)
def test_mistaken_options_are_named(unseen, capsys, words, cause):
    assert main([*TYPE, *words]) == 1
    assert cause in capsys.readouterr().err


def stand_in(folder, monkeypatch, body):
    """Put a pyttsx3 of our own, and a player, in the way of the voice's process."""
    (folder / "pyttsx3.py").write_text(body, encoding="utf-8")
    (folder / "aplay").write_text("#!/bin/sh\n", encoding="utf-8")
    (folder / "aplay").chmod(0o755)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PATH", str(folder))


@pytest.mark.slow
def test_the_voice_speaks_in_turn_in_the_language(tmp_path, monkeypatch):
    engine = f"""
from types import SimpleNamespace as Voice
class init:
    connect = runAndWait = lambda *_: None
    def getProperty(self, name):
        return [Voice(id=c, languages=[c]) for c in ("en", "es_ES")] if name == "voices" else "en"
    def say(self, *words):
        with open({str(tmp_path / "log")!r}, "a") as log: print(*words, file=log)
    setProperty = say
"""
    stand_in(tmp_path, monkeypatch, engine)
    voice = _speech.Voice("es")
    voice.say("HOLA"), voice.say("AGUA")
    voice.close()
    assert (tmp_path / "log").read_text(
        encoding="utf-8"
    ) == "voice es_ES\nhola\nvoice es_ES\nagua\n"


@pytest.mark.slow
def test_a_system_with_no_voice_gets_the_cure(tmp_path, monkeypatch):
    stand_in(tmp_path, monkeypatch, "def init(): raise OSError('no driver')")
    voice = _speech.Voice("en")
    voice.say("HELLO")
    with pytest.warns(UserWarning, match="cannot be spoken.*no driver.*espeak-ng"):
        voice.check(60)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="espeak-ng is not installed")
def test_espeak_makes_a_sound(tmp_path, monkeypatch):
    player = tmp_path / "aplay"
    player.write_text(
        f'#!/bin/sh\n{shutil.which("cp")} "$1" {tmp_path}/said.wav || true\n', encoding="utf-8"
    )
    player.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    voice = _speech.Voice("en")
    voice.say("I NEED WATER")
    voice.close()
    assert (tmp_path / "said.wav").stat().st_size > 20_000  # half a second


@pytest.mark.parametrize("before", ["", "A NOTE", "A NOTE\n"])
def test_a_message_gets_a_line_of_its_own(tmp_path, before):
    (path := tmp_path / "messages.txt").write_text(before, encoding="utf-8")
    Outbox(path, None).append("2 .5")
    assert path.read_text(encoding="utf-8").splitlines() == [*before.splitlines(), "2 .5"]
