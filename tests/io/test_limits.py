"""Files that claim too much are refused before memory is taken, and others say what they hold."""

import gzip
import io
import json
import pickle
import re
import tracemalloc
import zipfile
from pathlib import Path

import h5py
import mne
import numpy as np
import pytest
import scipy.io

import skp300
from skp300.recording import OTHER_FORMATS
from tests.file_writers import as_raw, session

LAYOUT = skp300.Layout.matrix(["AB", "CD"])


def refusal(read, path):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=re.escape(path.name)) as caught:
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


def write_npz(path, shape, n_codes=None, **more):
    """Write zero epochs, a block at a time."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=4) as archive:
        with archive.open("epochs.npy", "w") as file:
            header = {"descr": "|i1", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
            for _ in range(shape[0]):
                file.write(bytes(shape[1] * shape[2]))
        ones = np.ones(n_codes or shape[0], int)
        for name, array in ({"codes": ones, "selections": 0 * ones} | more).items():
            np.save(buffer := io.BytesIO(), array)
            archive.writestr(f"{name}.npy", buffer.getvalue())
    return path


def test_the_arrays_of_a_mat_file_count_together(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        for i in range(20):
            file.create_dataset(f"x{i}", (1000, 2000), "f8", chunks=True)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert "over the limit" in refusal(skp300.read_speller, path)
    hidden = {"data": {name: np.broadcast_to(0.0, (3000, 3000)) for name in "abcd"}}
    scipy.io.savemat(path, hidden, do_compression=True)
    assert "over the limit" in refusal(skp300.read_speller, path)


def test_an_archive_is_judged_by_its_headers(tmp_path):
    path, big = tmp_path / "a.npz", (100, 1000, 1000)
    assert "codes have the shape (7,)" in refusal(skp300.read_speller, write_npz(path, big, 7))
    assert "over the limit" in refusal(skp300.read_speller, write_npz(path, big))
    assert "5000 channels" in refusal(skp300.read_speller, write_npz(path, (4, 5000, 8)))
    keys = [str(i) for i in range(30_000)]
    header = {"groups": [[i, [key]] for i, key in enumerate(keys)], "symbols": keys, "grid": None}
    write_npz(path, (4, 2, 8), skp300=json.dumps(header))
    assert "over the limit of 10000" in refusal(skp300.read_speller, path)


def test_epochs_in_fif_keep_the_limit_on_channels(tmp_path):
    epochs = mne.EpochsArray(np.ones((2, 4100, 2)), mne.create_info(4100, 100, "eeg"), verbose=0)
    epochs.save(path := tmp_path / "a-epo.fif", verbose="error")
    with pytest.raises(ValueError, match="4100 channels"):
        skp300.read_flashes(path)


@pytest.mark.parametrize("read", [skp300.load, skp300.read_flashes])
@pytest.mark.parametrize("start", [b"", b"PK\x03\x04"])
def test_a_large_file_of_another_kind_is_not_loaded(tmp_path, read, start):
    with (path := tmp_path / "a.csv").open("wb") as file:
        file.write(start)
        file.truncate(100_000_000)
    assert re.search("not a (skp300 model|text file)", refusal(read, path))


def test_damaged_language_models(tmp_path):
    lines = [f"-1 w{i}\n" for i in range(5000)]
    sound = gzip.compress(f"\\data\\\nngram 1=5000\n\\1-grams:\n{''.join(lines)}\\end\\\n".encode())
    for content, cause in [
        (sound[:40] + bytes(200) + sound[240:], "not a whole ARPA"),
        (gzip.compress(b"a" * 100_000_000, 1), "line 1 is longer than"),
        (gzip.compress(b"\n" * 100_000_000, 1), "far more lines"),
    ]:
        (path := tmp_path / "a.arpa.gz").write_bytes(content)
        assert cause in refusal(lambda path: skp300.LanguagePrior.from_arpa(path, LAYOUT), path)


def test_a_deeply_nested_layout(tmp_path):
    raw = as_raw(session("A"))
    raw.info["description"] = "skp300 layout: " + "[" * 200_000
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    assert "nested too deeply" in refusal(skp300.read_speller, path)


@pytest.mark.parametrize(
    ("name", "write", "found"),
    [
        ("a.npz", lambda p: np.savez(p, eeg=np.ones((8, 99)), at=[1]), "eeg (8, 99), at (1,)"),
        ("a.npz", lambda p: np.savez(p, epochs=np.ones((3, 2, 9)), y=[1]), "epochs (3, 2, 9), y"),
        ("a.npy", lambda p: np.save(p, np.ones((8, 99))), "NumPy array of shape (8, 99)"),
        ("a.mat", lambda p: scipy.io.savemat(p, {"eeg": np.ones((8, 99))}), "eeg (8, 99)"),
        ("a.pkl", lambda p: p.write_bytes(pickle.dumps([1])), "pickle"),
        ("a.json", lambda p: p.write_text('{"eeg": []}', encoding="utf-8"), 'begins \'{"eeg"'),
        (
            "a.csv",
            lambda p: p.write_text("Pz\n1.5\n2.5\n-1\n", encoding="utf-8"),
            "a single column of numbers",
        ),
        (
            "a.csv",
            lambda p: p.write_text("Pz,Cz\n1.5,1\n2.5,2\n", encoding="utf-8"),
            "no marker column",
        ),
        ("a.txt", lambda p: p.write_text("Dear diary\n", encoding="utf-8"), "begins 'Dear diary'"),
        ("a.dat", lambda p: p.write_bytes(bytes(range(99))), "not a BCI2000 file"),
    ],
)
def test_a_file_with_no_reader_is_described_and_points_to_the_recipes(tmp_path, name, write, found):
    write(tmp_path / name)
    for read in (skp300.read_speller, skp300.read_flashes):
        said = refusal(read, tmp_path / name)
        assert found in said and OTHER_FORMATS in said


def test_the_recipes_are_in_the_manual():
    page = (Path(__file__).parents[2] / "docs/data.md").read_text(encoding="utf-8")
    assert [f"## {title}\n" in page for title in re.findall('"(.*?)"', OTHER_FORMATS)] == [True] * 2
