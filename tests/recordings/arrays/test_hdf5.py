"""HDF5 and MATLAB 7.3 files, and the University of Virginia's two layouts."""

import gzip
import pickle
from contextlib import contextmanager
from datetime import UTC

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from support.nights import (
    HR_BPM,
    RR_MS,
    START,
    START_UNIX,
    assert_has_the_beats,
    assert_has_the_rates,
)

from bradywatch import InputError, ReadOptions, inspect_recordings, read_recordings

SECONDS = np.arange(len(HR_BPM))
MISSING = -32768


def write(path, datasets, attributes=()):
    with h5py.File(path, "w") as file:
        for name, values in datasets.items():
            file[name] = values
        for name, values in dict(attributes).items():
            file[name].attrs.update(values)
    return path


def read(path, rule="vectors_form_a_table", **options):
    assert f"[{rule}]" in str(*inspect_recordings(path, ReadOptions(**options)))
    return read_recordings(path, ReadOptions(**options))[0]


@pytest.mark.parametrize(
    ("datasets", "attributes"),
    [
        ({"rr_ms": RR_MS}, {}),
        ({"night/beats/rr": RR_MS[:, None] / 1000}, {}),
        ({"rr/data": 1000 * RR_MS}, {"rr/data": {"units": "us"}}),
        ({"rpeaks": np.cumsum(2 * RR_MS), "fs": 2000, "ecg": np.zeros(999)}, {}),
        ({"rpeaks": np.cumsum(2 * RR_MS)}, {"/": {"sampling_rate": 2000}}),
    ],
)
def test_beats(tmp_path, datasets, attributes):
    assert_has_the_beats(read(write(tmp_path / "r.h5", datasets, attributes)))


FRAME = {"df/block0_items": [b"SpO2", b"HR"], "df/block0_values": np.c_[0 * SECONDS + 96, HR_BPM]}


@pytest.mark.parametrize(
    ("datasets", "attributes"),
    [
        ({"time": 1000 * SECONDS, "hr": HR_BPM}, {"time": {"units": "ms"}}),
        ({"table": np.rec.fromarrays([SECONDS, HR_BPM], names="time,HR")}, {}),
        ({"m": np.c_[SECONDS, HR_BPM]}, {"m": {"columns": ["time", "HR"]}}),
        (
            FRAME | {"df/axis1": (START_UNIX + SECONDS) * 10**9},
            {"df": {"pandas_type": "frame"}, "df/axis1": {"kind": "datetime64[ns]"}},
        ),
    ],
)
def test_heart_rates(tmp_path, datasets, attributes):
    assert_has_the_rates(read(write(tmp_path / "r.hdf5", datasets, attributes)))


def test_pandas_table_format_is_refused_with_its_cure(tmp_path):
    table = np.rec.fromarrays([SECONDS, HR_BPM], names="index,values_block_0")
    path = write(tmp_path / "r.h5", {"df/table": table}, {"df": {"pandas_type": "frame_table"}})
    with pytest.raises(InputError, match="format='fixed'"):
        read_recordings(path)


def test_a_packed_file_is_read(tmp_path):
    packed = gzip.compress(write(tmp_path / "plain.h5", {"rr_ms": RR_MS}).read_bytes())
    (tmp_path / "r.h5.gz").write_bytes(packed)
    assert_has_the_beats(read(tmp_path / "r.h5.gz"))


@pytest.mark.parametrize("belt_hz", [250, 50])
def test_every_signal_is_a_channel_that_stays_in_the_file(tmp_path, wave, beats_s, belt_hz):
    datasets = {"ecg/data": wave(250), "resp/data": wave(belt_hz)}
    attributes = {"/": {"fs": 250}, "ecg/data": {"unit": "mV"}, "resp": {"fs": belt_hz}}
    rule = "vectors_form_a_table" if belt_hz == 250 else "signals_have_rates_of_their_own"
    recording = read(path := write(tmp_path / "r.h5", datasets, attributes), rule)
    np.testing.assert_allclose(recording.beats_s[-60:], beats_s[-60:], atol=0.006)
    belt = pickle.loads(pickle.dumps(recording)).channel("respiration")
    write(path, datasets | {"resp/data": -wave(belt_hz)}, attributes)
    assert belt.rate_hz == belt_hz
    np.testing.assert_array_equal(belt.values(), -wave(belt_hz))


def test_the_groups_of_several_infants_are_not_mixed(tmp_path):
    path = write(tmp_path / "r.h5", {"a/rr": RR_MS + 50, "b/rr": RR_MS})
    with pytest.raises(InputError, match=r"several groups.*`columns=..rr....NAME..`"):
        read_recordings(path)
    assert_has_the_beats(read(path, columns={"rr": "b/rr"}))


def test_no_other_file_is_opened_and_no_circle_is_followed(tmp_path):
    other = write(tmp_path / "other.h5", {"rr_ms": RR_MS})
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file["rr_ms"] = h5py.ExternalLink(other, "rr_ms")
        file["circle"] = file["/"]
    with pytest.raises(InputError, match="holds no vector"):
        read_recordings(tmp_path / "r.h5")
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file.create_dataset("rr_ms", (9,), "f8", external=[(other, 0, 72)])
    with pytest.raises(InputError, match="in other files"):
        read_recordings(tmp_path / "r.h5")


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    content = (path := write(tmp_path / "r.h5", {"rr_ms": RR_MS})).read_bytes()
    for size in range(0, len(content), 500):
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match="no readable HDF5 file"):
            read_recordings(path)


@contextmanager
def matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def put(group, name, value):
    """As MATLAB does: transposed, with texts as UTF-16 and cells as references."""
    if isinstance(value, dict):
        kind, node = "struct", group.create_group(name)
        for key, each in value.items():
            put(node, key, each)
    elif isinstance(value, str):
        codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
        kind, node = "char", group.create_dataset(name, data=codes[:, None])
    elif np.asarray(value).dtype == object:
        cells = group.file.require_group("#refs#")
        references = [put(cells, f"{name}{k}", each).ref for k, each in enumerate(value)]
        kind, node = "cell", group.create_dataset(name, data=[references], dtype=h5py.ref_dtype)
    else:
        kind, node = "double", group.create_dataset(name, data=np.atleast_2d(value).T, dtype="f8")
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_73(path, variables):
    with matlab_73(path) as file:
        for name, value in variables.items():
            put(file, name, value)


def test_matlab_73_equals_version_7(tmp_path, wave, samples):
    names, mv = np.array(["RSP", "ECG"], object), wave(250)
    save_73(tmp_path / "a.mat", {"Res": {"HRV": {"RR": RR_MS / 1000}}, "note": "bed 3"})
    assert_has_the_beats(read(tmp_path / "a.mat"))
    save_73(tmp_path / "b.mat", {"time": 739_327.5 + SECONDS / 86_400, "HR": HR_BPM})
    assert_has_the_rates(read(tmp_path / "b.mat"))
    biopac = {"data": np.c_[0 * mv, mv], "labels": names, "isi": 4, "isi_units": "ms"}
    save_73(tmp_path / "c.mat", biopac)
    np.testing.assert_array_equal(samples(read(tmp_path / "c.mat").ecg), np.rint(1000 * mv))


@pytest.mark.parametrize("save", [savemat, save_73])
def test_virginias_matrix_counts_from_its_first_row(tmp_path, save):
    ones = np.ones(len(HR_BPM))
    variables = {
        "vdata": np.c_[HR_BPM, 40 * ones, 96 * ones, 99 * ones],
        "vname": np.array(["HR", "RESP", "SPO2-%", "SPO2-R"], object),
        "vt": 70 * 86_400 + SECONDS[:, None],
        "pdata": [1001, 24, 0.7],
        "pname": np.array(["PatientID", "EGA", "BWT"], object),
    }
    save(tmp_path / "r.mat", variables)
    recording = read(tmp_path / "r.mat", "has_virginias_matrix")
    assert_has_the_rates(recording)
    firsts = {each.role: each.values()[0] for each in recording.channels.values()}
    assert firsts == {"hr": HR_BPM[0], "resp_rate": 40, "spo2": 96, "pulse_rate": 99}


def virginia(path, signals, is_indexed=False, version="4.1.0"):
    """`signals` has the values, the times in seconds and the attributes of each."""
    every_ms = np.unique(np.concatenate([1000 * (START_UNIX + t) for _, t, _ in signals.values()]))
    datasets, attributes = (
        {"Events/Global_Times": every_ms[:, None]},
        {"/": {"Layout Version": version}},
    )
    for name, (values, time_s, own) in signals.items():
        time_ms = 1000 * (START_UNIX + time_s)
        datasets[f"{name}/data"] = np.array(values, np.int16)[:, None]
        datasets[f"{name}/time"] = (np.searchsorted(every_ms, time_ms) if is_indexed else time_ms)[
            :, None
        ]
        attributes[f"{name}/data"] = {"Missing Value Marker": MISSING, **own}
        attributes[f"{name}/time"] = {"Time Source": "indexed" if is_indexed else "raw"}
    return write(path, datasets, attributes)


@pytest.mark.parametrize(
    ("is_indexed", "version", "scale"), [(False, "4.1.0", 1), (True, "3.1", 10)]
)
def test_virginias_numerics_each_keep_their_times(tmp_path, is_indexed, version, scale):
    signals = {
        "VitalSigns/HR": (10 * np.array(HR_BPM), SECONDS, {"Scale": scale}),
        "VitalSigns/SPO2_pct": ([96, MISSING, 90], np.array([4, 6, 8]), {}),
    }
    recording = read(
        virginia(tmp_path / "r.hdf5", signals, is_indexed, version), "has_virginias_groups"
    )
    assert_has_the_rates(recording)
    spo2 = recording.channel("spo2")
    assert (recording.start, spo2.times_s().tolist()) == (START.replace(tzinfo=UTC), [4, 6, 8])
    np.testing.assert_array_equal(spo2.values(), [96, np.nan, 90])


def test_virginias_waveforms_keep_their_gaps(tmp_path, wave, beats_s):
    blocks = {"Sample Period (ms)": 2000, "Readings Per Sample": 480, "Scale": 3}
    kept = np.r_[1:6, 8:15]
    stored = np.rint(1000 * wave(240)).reshape(15, 480)
    stored[1, :24] = MISSING
    stamps_s = 2 * kept
    stamps_s[7] = stamps_s[8]  # a stamp that came late
    signals = {
        f"Waveforms/{name}": (stored[kept].ravel(), stamps_s, blocks)
        for name in ("I", "II", "RR", "SPO2")
    }
    signals["VitalSigns/HR"] = ([143] * 15, 2 * np.arange(15), {})
    recording = read(virginia(tmp_path / "r.hdf5", signals), "has_virginias_groups")
    roles = {name: channel.role for name, channel in recording.channels.items()}
    assert roles == {
        "HR": "hr",
        "I": "ecg",
        "II": "ecg",
        "Impedance": "respiration",
        "Pleth": "pleth",
    }
    lead = recording.channel("ecg")
    assert (lead.name, lead.rate_hz, lead.gaps_s()) == ("II", 240, [(0, 2.1), (12, 16)])
    np.testing.assert_allclose(lead.values(16), wave(240)[16 * 240 :])
    np.testing.assert_allclose(recording.beats_s[-20:], beats_s[-20:], atol=0.01)


def test_virginias_times_must_not_run_backwards(tmp_path):
    path = virginia(tmp_path / "r.hdf5", {"VitalSigns/HR": ([150] * 3, np.array([0, 4, 2]), {})})
    with pytest.raises(InputError, match=r"times of HR .* row 3"):
        read_recordings(path)


@pytest.mark.parametrize("n_repeats", [1, 100], ids=["read at once", "left in the file"])
def test_packed_numbers_are_unpacked(tmp_path, n_repeats):
    bpm = np.tile(HR_BPM, n_repeats)
    stored = (2 * (bpm - 20)).astype(np.int16)
    stored[5], stored[7] = 255, 254
    packing = {"scale_factor": 0.5, "add_offset": 20, "_FillValue": 255, "missing_value": 254}
    path = write(tmp_path / "r.h5", {"hr": stored, "fs": 1}, {"hr": packing})
    expected = np.where(np.isin(stored, [254, 255]), np.nan, bpm)
    np.testing.assert_array_equal(read(path).channel("hr").values(), expected)


@pytest.mark.parametrize("name", ["fs_{}", "{}_fs", "{}SamplingRate", "Fs_{}_Hz"])
@pytest.mark.parametrize("as_attributes", [False, True])
def test_a_rate_that_is_named_after_a_signal_is_its_own(tmp_path, wave, name, as_attributes):
    rates = {"fs": 500, name.format("ecg"): 250, name.format("resp"): 50, "resp_rate": 40}
    signals = {"ecg_raw": wave(250), "resp": wave(50)}
    path = tmp_path / "r.h5"
    write(path, signals, {"/": rates}) if as_attributes else write(path, signals | rates)
    channels = read_recordings(path)[0].channels
    assert {key: each.rate_hz for key, each in channels.items()} == {"ecg_raw": 250, "resp": 50}


@pytest.mark.parametrize(
    ("more", "attributes", "warning"),
    [
        ({"fs_new": 2}, {}, "fs_new says 2 Hz, and is not used"),
        ({}, {"hr": {"Gain": 2}}, "hr is read as it is stored, without its Gain of 2"),
        ({}, {"hr": {"start_time": 0}, "spo2": {"start_time": 9}}, "starts that hr, spo2 state"),
        ({"fs_new": 1}, {"/": {"start_time": 9}, "hr": {"gain": 1}}, None),
    ],
)
def test_what_is_stated_and_not_applied_draws_a_warning(
    tmp_path, caplog, more, attributes, warning
):
    datasets = {"hr": HR_BPM, "spo2": np.full(len(HR_BPM), 97), "fs": 1, **more}
    assert_has_the_rates(read_recordings(write(tmp_path / "r.h5", datasets, attributes))[0])
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize("n_seconds", [30, 90])
def test_a_heart_rate_that_outlasts_the_lead_draws_a_warning(tmp_path, wave, caplog, n_seconds):
    datasets = {"ecg": wave(250), "hr": np.full(n_seconds, 143)}
    path = write(tmp_path / "r.h5", datasets, {"ecg": {"fs": 250}, "hr": {"fs": 1}})
    read_recordings(path)
    assert ("'hr' goes on until 90 s" in caplog.text) == (n_seconds == 90)
    (by_rate,) = read_recordings(path, ReadOptions(columns={"hr": "hr"}))
    assert by_rate.duration_s == n_seconds - 1
