"""Small sessions, and writers for them that share no code with the readers."""

import ast
import re
import struct
import warnings
from types import SimpleNamespace

import h5py
import mne
import numpy as np
from scipy import signal

USUAL = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
UNFILTERED = {"l_freq": None, "h_freq": None}


def lit_by_code(rows, first):
    rows = [list(row) for row in rows]
    columns = [list(column) for column in zip(*rows, strict=True)]
    return dict(enumerate(rows + columns if first == "rows" else columns + rows, 1))


def session(text, lit=None, *, repetitions=2, step=12, pause=300, lead=260, n_channels=3, seed=0):
    """Random whole-number samples, with flashes that last half of `step` samples."""
    lit = lit or lit_by_code(USUAL, "columns")
    rng = np.random.default_rng(seed)
    onsets, codes, flags, selections, at = [], [], [], [], lead
    for i, symbol in enumerate(text):
        for _ in range(repetitions):
            for code in rng.permutation(list(lit)):
                onsets.append(at)
                codes.append(code)
                flags.append(symbol in lit[code])
                selections.append(i)
                at += step
        at += pause
    n = onsets[-1] + 260
    code, flag, phase = np.zeros((3, n), int)
    for onset, value, is_target in zip(onsets, codes, flags, strict=True):
        code[onset : onset + step // 2] = value
        flag[onset : onset + step // 2] = is_target
    for first in onsets[:: repetitions * len(lit)]:
        phase[max(first - 3, 0) : first] = 1
        phase[first : first + repetitions * len(lit) * step] = 2
    return SimpleNamespace(
        signal=rng.integers(-900, 900, (n_channels, n)).astype(float),
        onsets=np.array(onsets),
        codes=np.array(codes),
        flags=np.array(flags),
        selections=np.array(selections),
        code=code,
        flag=flag,
        phase=phase,
    )


def windows(x, onsets, n_times):
    return np.stack([x[:, onset : onset + n_times] for onset in onsets])


def band_pass(x, sfreq, band=(0.5, 20)):
    return signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), x)


def as_raw(s, names=None, sfreq=100.0, ch_names=("Fz", "Cz", "Pz"), first_samp=0):
    """The session in volts, with an annotation at each flash: its code, or one of `names`."""
    info = mne.create_info(list(ch_names), sfreq, "eeg")
    raw = mne.io.RawArray(s.signal * 1e-6, info, first_samp, verbose="error")
    names = s.codes if names is None else names
    seconds = (s.onsets + 0.01) / sfreq  # MNE's BrainVision export rounds down
    return raw.set_annotations(mne.Annotations(seconds, 0, [str(n) for n in names]))


def with_stim(s, values=None, name="STI 014", first_samp=0):
    info = mne.create_info(["Fz", "Cz", "Pz", name], 100.0, ["eeg"] * 3 + ["stim"])
    data = np.vstack([s.signal * 1e-6, s.code if values is None else values])
    return mne.io.RawArray(data, info, first_samp, verbose="error")


def with_lines(s, sfreq=250.0, kind="stim", **lines):
    info = mne.create_info(["Fz", "Cz", "Pz", *lines], sfreq, ["eeg"] * 3 + [kind] * len(lines))
    return mne.io.RawArray(np.vstack([s.signal * 1e-6, *lines.values()]), info, verbose="error")


def write_paused_edf(path, s, pauses, names=None, ch_names=("Fz", "Cz", "Pz")):
    """Write EDF+D or BDF+D in records of a second. `pauses` has the pause before a record."""
    width, kind = (3, "BDF") if path.suffix == ".bdf" else (2, "EDF")
    n, k, names = s.signal.shape[1] // 100, len(ch_names) + 1, s.codes if names is None else names

    def field(value, size):
        return str(value).ljust(size).encode()

    out = (b"\xffBIOSEMI" if width == 3 else field(0, 8)) + field("X X X X", 80)
    out += field("Startdate X X X X", 80) + b"01.01.2000.00.00" + field(256 * (k + 1), 8)
    out += field(f"{kind}+D", 44) + field(n, 8) + field(1, 8) + field(k, 4)
    out += b"".join(field(name, 16) for name in (*ch_names, f"{kind} Annotations"))
    limits = [(8, -32768), (8, 32767)]
    for size, value in [(80, ""), (8, "uV"), *limits, *limits, (80, ""), (8, 100), (32, "")]:
        out += field(value, size) * k
    for record in range(n):
        late = 0.25 + sum(seconds for start, seconds in pauses.items() if start <= record)
        notes = f"+{record + late}\x14\x14\0"
        for i in np.flatnonzero(s.onsets // 100 == record):
            notes += f"+{s.onsets[i] / 100 + late:.2f}\x14{names[i]}\x14\0"
        samples = s.signal[:, 100 * record : 100 * (record + 1)].astype("<i4").ravel()
        out += samples.view("u1").reshape(-1, 4)[:, :width].tobytes()
        out += notes.encode().ljust(100 * width, b"\0")
    path.write_bytes(out)
    return path


def write_mat73(path, variables):
    """Write HDF5 as MATLAB does: axes reversed, text as uint16, and a 512-byte preamble."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif getattr(value, "dtype", None) == np.dtype(object):
            store = group.file.require_group("#refs#")
            cells = [put(store, f"{len(store)}-{id(cell)}", cell).ref for cell in value]
            item, kind = group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            text = np.array([[ord(c)] for c in value], np.uint16)
            item, kind = group.create_dataset(name, data=text), "char"
        else:
            item = group.create_dataset(name, data=np.atleast_2d(value).astype(float).T)
            kind = "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def escape(text):
    plain = (chr(b) if 32 < b < 127 and chr(b) not in "%{}" else f"%{b:02X}" for b in text.encode())
    return "".join(plain) or "%"


def matrix_parameter(rows):
    cells = [f"{escape(s)} {escape(s)} 1 % %" for row in rows for s in row]
    return f"{len(cells)} {{ Display Enter Display%20Size Icon Sound }} {' '.join(cells)}"


def speller_parameters(rows, text, mode=2):
    return {
        "matrix TargetDefinitions": matrix_parameter(rows),
        "intlist NumMatrixRows": f"1 {len(rows)} 6 1 %",
        "intlist NumMatrixColumns": f"1 {len(rows[0])} 6 1 %",
        "string TextToSpell": escape("".join(text)),
        "int InterpretMode": f"{mode} 0 0 2",
    }


def write_dat(path, s, parameters, *, kind=None, padding=3, states=None):
    """Write BCI2000 version 1.1 with samples of `kind`, or else version 1.0."""
    n_channels, n = s.signal.shape
    if states is None:
        states = {"StimulusCode": s.code, "StimulusType": s.flag, "PhaseInSequence": s.phase}
    widths = {"Filler": padding} | {k: int(v.max()).bit_length() + 1 for k, v in states.items()}
    states = {"Filler": np.full(n, 2**padding - 1)} | states
    lines, vectors, bit = ["[ State Vector Definition ] "], [0] * n, 0
    for name, width in widths.items():
        lines.append(f"{name} {width} 0 {bit // 8} {bit % 8}")
        vectors = [v | int(x) << bit for v, x in zip(vectors, states[name], strict=True)]
        bit += width
    n_bytes = bit // 8 + 1
    usual = {
        "float SamplingRate": "100Hz 256Hz 1 %",
        "floatlist SourceChGain": f"{n_channels} " + "1 " * n_channels,
        "floatlist SourceChOffset": f"{n_channels} " + "0 " * n_channels,
    }
    lines.append("[ Parameter Definition ] ")
    lines += [f"A:B%20C {k}= {v} // a comment" for k, v in (usual | parameters).items() if v]
    first = f"HeaderLen= @@@@@@ SourceCh= {n_channels} StatevectorLen= {n_bytes}"
    first = f"BCI2000V= 1.1 {first} DataFormat= {kind}" if kind else first
    header = "\r\n".join([first, *lines, "", ""])
    letter = {None: "h", "int16": "h", "int32": "i", "float32": "f"}[kind]
    samples = s.signal.T.astype(float if letter == "f" else int).tolist()
    body = b"".join(
        struct.pack(f"<{n_channels}{letter}", *sample) + vector.to_bytes(n_bytes, "little")
        for sample, vector in zip(samples, vectors, strict=True)
    )
    path.write_bytes(header.replace("@@@@@@", f"{len(header):6}").encode() + body)
    return path


def damaged(data, rng, within):
    """Cut `data` short, or overwrite, delete or insert some of its first `within` bytes."""
    data, at = bytearray(data), int(rng.integers(min(within, len(data))))
    junk = [rng.bytes(3), b"999999999999", b"-1", b" ", b"\n", b"{", b"%", b"nan", b'"', b","]
    piece, how = junk[rng.integers(len(junk))], rng.integers(4)
    if how == 0:
        return bytes(data[: at if rng.random() < 0.5 else rng.integers(len(data))])
    data[at : at + (len(piece), int(rng.integers(1, 30)), 0)[how - 1]] = b"" if how == 2 else piece
    return bytes(data)


def count_refusals(path, read, *, within, n, seed=0):
    """Damage a file `n` ways. Each must be read, or refused by a ValueError that names it."""
    rng, data, refused = np.random.default_rng(seed), path.read_bytes(), 0
    for _ in range(n):
        path.write_bytes(damaged(data, rng, within))
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                read(path)
        except ValueError as error:
            assert path.name in str(error)
            refused += 1
    return refused


def pasted(message, keyword):
    """The value that a message ends with, or proposes, for a keyword, as a user would paste it."""
    found = re.findall(rf"""\b{keyword}=(\{{.*\}}$|\[.*\]$|"[^"]*"|\d+)""", str(message))
    return ast.literal_eval(found[-1])
