"""The manual and the docstrings: their examples run, and they leave nothing out."""

import doctest
import inspect
import re
import shutil
from ast import literal_eval
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pytest
from matplotlib import pyplot

import skp300
from docs.examples import BLOCK, on_page_markdown, run_block

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES.remove(ROOT / "docs/tutorials/headset-to-typing.md")  # see live/test_tutorial.py
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (skp300, skp300.nn)
    for name in sorted(set(package.__all__) - {"nn"})
}
NEED_LSL = ("skp300.LSLSpeller", "skp300.decode_again")


@pytest.fixture
def as_a_reader(tmp_path, monkeypatch):
    """Work in an empty folder, with no display."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    pyplot.switch_backend("Agg")
    yield
    pyplot.close("all")


def test_every_public_name_is_on_the_page_of_its_package():
    for name, value in PUBLIC.items():
        page = ROOT / "docs" / "api" / f"{value.__module__.split('.')[1]}.md"
        assert f"::: {name}\n" in page.read_text(encoding="utf-8")


def test_see_also_names_only_what_exists():
    for name, value in PUBLIC.items():
        section = value.__doc__.split("See Also")[1].split("\n\n")[0]
        kin = re.findall(r"^ *(?:skp300\.)?([\w.]+) : ", section, re.MULTILINE)
        assert kin, name
        assert all(attrgetter(other)(skp300) is not value for other in kin)


def test_docstrings_state_the_defaults_of_the_signatures():
    members = [vars(value).values() for value in PUBLIC.values() if isinstance(value, type)]
    n_checked = 0
    for value in [*PUBLIC.values(), *(getattr(m, "__func__", m) for own in members for m in own)]:
        if not callable(value) or "Parameters\n" not in (value.__doc__ or ""):
            continue
        for name, parameter in inspect.signature(value).parameters.items():
            line = re.search(rf"^ *{name} : .*", value.__doc__, re.MULTILINE)
            if line and type(parameter.default) in (bool, int, float, str, type(None)):
                assert literal_eval(line[0].rpartition("default=")[2]) == parameter.default, line[0]
                n_checked += 1
    assert n_checked > 200


@pytest.mark.parametrize("name", sorted(skp300.nn.__all__))
def test_a_network_lists_its_module_parameters_and_links_its_paper(name):
    text = getattr(skp300, f"{name}Classifier").__doc__
    listed = re.findall(r"module__(\w+) : .*, default=(.*)", text)
    _, _, *options = inspect.signature(getattr(skp300.nn, name)).parameters.values()
    assert [(key, literal_eval(value)) for key, value in listed] == [
        (option.name, option.default) for option in options
    ]
    assert "https://" in text.split("References")[1]


@pytest.mark.slow
@pytest.mark.usefixtures("as_a_reader")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_a_docstring_runs_by_itself(name):
    if name in NEED_LSL:
        pytest.importorskip("pylsl")
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed


@pytest.mark.slow
@pytest.mark.usefixtures("as_a_reader")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.stem,
)
def test_the_examples_on_a_page_run(page):
    """Blocks run in order. Python prints what follows ``# ->``, and a command what is below it."""
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        expected = re.findall(r"# -> (.*)", code)
        if language == "console":
            expected = code.replace("\\\n", "").splitlines()[1:]
        assert set(expected) - {"..."} <= set(run_block(language, code, names).splitlines())


def run_on_own_files(tutorial):
    """Run a tutorial with the one statement that it gives for one's own files in place."""
    text = (ROOT / "docs" / "tutorials" / f"{tutorial}.md").read_text(encoding="utf-8")
    (own,) = re.findall(r"For your own files.*?```py\n(.*?)```", text, re.DOTALL)
    (_, first), *others = BLOCK.findall(text)
    names = {"__name__": "example"}
    run_block("python", first[: first.index(own.split("=")[0])] + own, names)
    return "".join(run_block(*block, names) for block in others), names


@pytest.mark.slow
@pytest.mark.usefixtures("as_a_reader")
@pytest.mark.filterwarnings("error::skp300.GuessWarning", "error::skp300.SignalWarning")
def test_the_mne_tutorial_spells_bci2000_files(real):
    shutil.copyfile(real / "bci2000" / "eeg3_1.dat", "calibration.dat")
    shutil.copyfile(real / "bci2000" / "eeg3_2.dat", "spelling.dat")
    assert "6MK?" in run_on_own_files("mne-raw-to-text")[0].splitlines()


@pytest.mark.slow
@pytest.mark.usefixtures("as_a_reader")
def test_the_search_tutorial_compares_real_people(real):
    for name, file in {"s01": "s6.mat", "s02": "s8.mat", "s03": "s10.mat"}.items():
        Path("recordings", name).mkdir(parents=True)
        shutil.copyfile(real / "bnci2015-003" / file, Path("recordings", name, file))
    results = run_on_own_files("search-and-compare-cnns")[1]["results"]
    assert results.groupby("model")["auc"].mean().gt(0.6).tolist() == [True] * 4
    assert "simulated" not in Path("report.html").read_text(encoding="utf-8").lower()


@pytest.mark.usefixtures("as_a_reader")
def test_the_build_shows_a_tutorials_output_and_plots():
    code = "```python\nimport matplotlib.pyplot as plt\nprint(6 * 7)\nplt.plot([1])\n```"
    page = SimpleNamespace(file=SimpleNamespace(src_uri="tutorials/one.md"))
    shown = on_page_markdown(code, page)
    assert "\n42\n" in shown
    assert shown.count("data:image/png;base64,iVBOR") == 1
