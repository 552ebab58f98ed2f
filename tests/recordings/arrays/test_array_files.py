"""NumPy, MATLAB, Parquet and gzip files give what the text does, within the same limits."""

import gzip

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from support.nights import BEATS_S, HR_BPM, RR_MS, START, assert_has_the_beats, assert_has_the_rates

from bradywatch import InputError, ReadOptions, read_recordings

SECONDS = np.arange(len(HR_BPM))
CLOCK = pd.date_range(START, periods=len(HR_BPM), freq="s")
SERIAL_DATE = 739_327 + 22 / 24
WRITERS = {
    "npy": np.save,
    "npz": lambda path, content: np.savez_compressed(path, **content),
    "mat": lambda path, content: savemat(path, content, do_compression=True),
    "parquet": lambda path, content: pd.DataFrame(content).to_parquet(path),
    "csv.gz": lambda path, content: pd.DataFrame(content).to_csv(path, index=False),
}


@pytest.fixture
def read(tmp_path):
    def read(ending, content, **options):
        WRITERS[ending](tmp_path / f"r.{ending}", content)
        (recording,) = read_recordings(tmp_path, ReadOptions(**options))
        assert recording.name == "r"
        return recording

    return read


@pytest.mark.parametrize(
    ("ending", "content"),
    [
        ("npy", RR_MS.astype(">i2")),
        ("npy", (RR_MS / 1000).astype(np.float32)),
        ("npy", BEATS_S),
        ("npy", np.c_[BEATS_S, RR_MS]),
        ("npz", {"rpeaks": np.cumsum(2 * RR_MS), "fs": 2000, "ecg": np.zeros(999)}),
        ("mat", {"RR": RR_MS / 1000, "fs": 500}),
        ("mat", {"R_locs": np.cumsum(RR_MS), "Fs": 1000}),
        ("mat", {"Res": {"HRV": {"RR": RR_MS / 1000}}}),
        ("parquet", {"rr_ms": RR_MS, "valid": True}),
        ("csv.gz", {"rr_ms": RR_MS}),
    ],
)
def test_beats(read, ending, content):
    assert_has_the_beats(read(ending, content))


@pytest.mark.parametrize(
    ("ending", "content"),
    [
        ("npz", {"time": CLOCK.to_numpy(), "hr": HR_BPM}),
        ("mat", {"HR": HR_BPM, "fs": 1}),
        ("mat", {"h": {"time": SECONDS, "HR": HR_BPM}}),
        ("mat", {"time": SERIAL_DATE + SECONDS / 86_400, "HR": HR_BPM}),
        ("parquet", {"HR": pd.Series(HR_BPM, CLOCK)}),
        ("parquet", {"ts": CLOCK.tz_localize("UTC"), "HR": pd.array(HR_BPM, "Int64")}),
        ("parquet", {"time": SECONDS, "parameter": pd.Categorical(["HR"] * 50), "value": HR_BPM}),
    ],
)
def test_heart_rates(read, ending, content):
    assert_has_the_rates(read(ending, content))


def labchart(mv, **more):
    spans = {"datastart": [[-1, -1], [1, 701]], "dataend": [[-1, -1], [700, len(mv)]]}
    rates = {"samplerate": [[0, 0], [250, 250]], "titles": np.array(["Off", "ECG"])}
    return {"data": mv, **spans, **rates, **more}


@pytest.mark.parametrize(
    ("ending", "content"),
    [
        ("npz", lambda mv: {"ecg": mv.astype(np.float32), "fs": 250}),
        ("npy", lambda mv: np.c_[np.arange(len(mv)) / 250, mv]),
        ("mat", lambda mv: {"a": {"values": mv, "interval": 0.004}}),
        (
            "mat",
            lambda mv: {
                "data": np.c_[0 * mv, mv],
                "labels": ["RSP", "ECG"],
                "isi": 4,
                "isi_units": "ms",
            },
        ),
        ("mat", labchart),
        ("parquet", lambda mv: {"ecg": pd.Series(mv, np.arange(len(mv)) / 250)}),
    ],
)
def test_ecgs(read, wave, samples, ending, content):
    mv = wave(250)[:1500]
    ecg = read(ending, content(mv)).ecg
    assert ecg.rate_hz == 250
    assert np.corrcoef(samples(ecg), mv)[0, 1] > 0.99999


def test_labcharts_blocks_keep_the_time_between_them(read, wave, samples):
    mv = wave(250)[:1500]
    ecg = read("mat", labchart(mv, blocktimes=[SERIAL_DATE, SERIAL_DATE + 10 / 86_400])).ecg
    np.testing.assert_array_equal(samples(ecg)[2500:], np.rint(1000 * mv[700:]))


@pytest.mark.parametrize("ending", ["npy", "npz"])
def test_nothing_is_unpickled(read, ending):
    objects = np.array([{"rr": 400}, None])
    with pytest.raises(InputError, match="pickled"):
        read(ending, objects if ending == "npy" else {"rr": objects})


@pytest.mark.parametrize("ending", ["npz", "mat", "parquet", "csv.gz"])
def test_the_size_limit_holds_after_unpacking(read, tmp_path, monkeypatch, ending):
    monkeypatch.setattr("bradywatch.recordings.limits.MAX_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacked, is over the limit"):
        read(ending, {"rr_ms": np.full(50_000, 400)})
    assert (tmp_path / f"r.{ending}").stat().st_size < 10_000


@pytest.mark.parametrize("ending", WRITERS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, ending):
    WRITERS[ending](path := tmp_path / f"r.{ending}", RR_MS if ending == "npy" else {"rr": RR_MS})
    content = path.read_bytes()
    for size in range(1, len(content) - 8, len(content) // 12):
        path.write_bytes(content[:size])
        with pytest.raises(InputError):
            read_recordings(path)


def test_gzip_is_known_by_its_content(tmp_path):
    (tmp_path / "r.csv").write_bytes(gzip.compress("\n".join(map(str, RR_MS)).encode()))
    assert_has_the_beats(*read_recordings(tmp_path))
