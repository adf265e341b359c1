"""pyttsx3's own drivers for Windows and macOS, against fakes of the systems' objects."""

import sys
from types import SimpleNamespace as Fake

import pytest

from skp300.live import _speech

pyttsx3 = pytest.importorskip("pyttsx3")
VOICES = {"David": ("409;9", "en_US"), "Hedda": ("407", "de_DE"), "Tolga": ("41F", "tr_TR")}


def windows(heard):
    """As in SAPI, speech ends in the message pump, and the flag 2 purges what is in progress."""
    pending = []
    tokens = [
        Fake(Id=name, GetDescription=name.__str__, GetAttribute={"Language": codes[0]}.get)
        for name, codes in VOICES.items()
    ]

    class SpVoice:
        Voice, Rate, GetVoices = tokens[0], 0, tokens.copy

        def Speak(self, text, flags):
            pending[:] = [] if flags & 2 else pending
            pending.append((self, text))

    def pump():
        while pending:
            voice, text = pending.pop(0)
            heard.extend([(voice.Voice.Id, voice.Rate > 2, text)] if text else [])
            voice.sink._ISpeechVoiceEvents_EndStream(0, 0)

    client = Fake(CreateObject=lambda _: SpVoice(), GetEvents=lambda v, s: setattr(v, "sink", s))
    return {
        "comtypes": Fake(client=client),
        "comtypes.client": client,
        "comtypes.gen": Fake(SpeechLib=None),
        "pythoncom": Fake(PumpWaitingMessages=pump),
    }


def macos(heard):
    """Speech ends in the run loop, unless it is stopped first."""
    timers, stoppers, speaking = [], [], []

    class NSObject:
        alloc, init = classmethod(lambda cls: cls()), lambda self: self

    class Synthesizer(NSObject):
        name, availableVoices = "David", VOICES.keys
        voice, rate, volume = (lambda s: s.name), (lambda s: s.speed), (lambda s: 1)
        initWithVoice_, setVolume_ = (lambda s, _: s), (lambda s, _: None)
        stopSpeaking = speaking.clear

        def attributesForVoice_(name):
            return {"VoiceIdentifier": name, "VoiceName": name, "VoiceLanguage": VOICES[name][1]}

        def setDelegate_(self, delegate):
            self.delegate = delegate

        def setRate_(self, rate):
            self.speed = rate

        def setVoice_(self, name):
            self.name = name

        def startSpeakingString_(self, text):
            speaking.append((self, text))

    class Stopper(NSObject):
        addRunLoopStopper_toRunLoop_ = staticmethod(lambda stopper, _: stoppers.append(stopper))
        removeRunLoopStopperFromRunLoop_ = staticmethod(lambda _: stoppers.pop())

        def shouldRun(self):
            return not self.shouldStop

    def run(*_):
        busy = bool(timers or speaking)
        if timers:
            timers.pop().onPumpFirst_(None)
        elif speaking:
            voice, text = speaking.pop(0)
            heard.append((voice.name, voice.speed > 200, text))
            voice.delegate.speechSynthesizer_didFinishSpeaking_(voice, True)
        return busy

    schedule = "scheduledTimerWithTimeInterval_target_selector_userInfo_repeats_"
    loop = Fake(limitDateForMode_=lambda _: None, runMode_beforeDate_=run)
    helper = Fake(
        PyObjCAppHelperRunLoopStopper=Stopper, stopEventLoop=lambda: [s.stop() for s in stoppers]
    )
    return {
        "objc": Fake(python_method=lambda method: method, super=super),
        "AppKit": Fake(NSSpeechSynthesizer=Synthesizer),
        "Foundation": Fake(
            NSURL=None,
            NSDate=Fake(dateWithTimeIntervalSinceNow_=float),
            NSDefaultRunLoopMode=None,
            NSObject=NSObject,
            NSRunLoop=Fake(currentRunLoop=lambda: loop),
            NSTimer=Fake(**{schedule: lambda _, target, *__: timers.append(target)}),
        ),
        "PyObjCTools": Fake(AppHelper=helper),
        "PyObjCTools.AppHelper": helper,
    }


@pytest.fixture(params=[("sapi5", windows), ("nsss", macos)], ids=["Windows", "macOS"])
def heard(request, monkeypatch):
    (driver, system), heard = request.param, []
    for name, module in system(heard).items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setattr(pyttsx3.engine, "default_engine_by_sys_platform", lambda: driver)
    monkeypatch.setattr(_speech, "sys", Fake(platform="other"))
    yield heard
    del sys.modules[f"pyttsx3.drivers.{driver}"]
    _speech.gc.collect()


def run(texts, *choice):
    def receive():
        if not texts:
            raise EOFError
        return texts.pop(0)

    sent = []
    with pytest.raises(EOFError):
        _speech.run_voice(Fake(recv=receive, send=sent.append), *choice)
    return sent


def test_the_fakes_show_that_a_reused_engine_speaks_once(heard):
    engine = pyttsx3.init()
    for text in "one", "two":
        engine.say(text)
        engine.runAndWait()
    assert [text for *_, text in heard] == ["one"]


def test_every_message_is_spoken_in_its_language(heard):
    assert run(["GROßE HILFE", "Ich möchte Tee", "JA"], "de") == [True, False] * 3
    assert heard == [("Hedda", False, text) for text in ("große hilfe", "Ich möchte Tee", "ja")]


def test_turkish_keeps_its_two_letters(heard):
    run(["SIK", "İYİ"], "tr")
    assert [text for *_, text in heard] == ["s\N{LATIN SMALL LETTER DOTLESS I}k", "iyi"]


def test_the_voice_and_its_rate_can_be_chosen(heard):
    run(["a", "b"], "de", "tol", 300)
    assert heard == [("Tolga", True, "a"), ("Tolga", True, "b")]
    assert "David, Hedda, Tolga" in run([""], "de", "Anna")[0].text
