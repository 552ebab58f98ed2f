"""Other projects' test files: each opens with their readers' values, or says what it lacks."""

import warnings

import edfio
import numpy as np
import pytest

from bradywatch.recordings import ReadOptions, read_recordings, to_inputs
from bradywatch.recordings.channels import NoSignalError
from bradywatch.recordings.edf.file import EdfFile
from bradywatch.recordings.wfdb.header import read_header
from bradywatch.recordings.wfdb.signals import read_channels

with warnings.catch_warnings(action="ignore"):  # its use of pandas is deprecated
    import wfdb

pytestmark = pytest.mark.filterwarnings("ignore:::wfdb", "ignore:::edfio")


def physical(channel):
    values = np.concatenate(list(channel.blocks()), dtype=np.float64)
    assert len(values) == channel.n_samples
    return (values - channel.baseline) / channel.gain


LACKS = {
    "has no signal named as an ECG; if one is, choose it with `lead`: 0": (
        "mne_test short_psg test_subsecond test_utf8 test_generator "
        "test_generator_datarec_generator_2"
    ),
    "holds annotations and no signal": "SC4001EC-Hypnogram test_edfann",
    "is only described, not stored": "3269321_layout 3234460_layout",
    "its segment 3269321_0003.hea is missing": "p000878-2137-10-26-16-57",
}


def test_every_file_opens_or_says_what_it_lacks(data):
    lacks = {name: cause for cause, names in LACKS.items() for name in names.split()}
    paths = [p for p in (data / "formats").rglob("*") if p.suffix in (".hea", ".edf", ".bdf")]
    assert len(paths) > 60
    for path in paths:
        if path.stem in lacks:
            with pytest.raises(NoSignalError, match=lacks[path.stem]):
                read_recordings([path])
        else:
            assert len(to_inputs(*read_recordings([path], ReadOptions(subject="adult"))))


def test_wfdb_signals_equal_those_of_wfdb(data):
    formats = set()
    for path in sorted((data / "formats").rglob("*.hea")):
        header = read_header(path)
        channels = read_channels(header)
        if any(each.why_unreadable for each in channels) or path.stem == "flac_3_constant":
            continue
        record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        for channel, name, expected in zip(
            channels, record.sig_name, record.e_p_signal, strict=True
        ):
            assert channel.name == name
            np.testing.assert_allclose(physical(channel), expected, atol=1e-9, err_msg=str(path))
        formats |= {signal.format for signal in header.signals}
    assert formats == {8, 16, 24, 32, 61, 80, 160, 212, 310, 311, 508, 516, 524}


def test_edf_signals_and_annotations_equal_those_of_edfio(data):
    paths = sorted(data.rglob("*.[eb]df"))
    assert len(paths) > 10
    for path in paths:
        ours, theirs = EdfFile(path), getattr(edfio, f"read_{path.suffix[1:]}")(path)
        for channel, signal in zip(ours.channels(), theirs.signals, strict=True):
            assert (channel.name, channel.rate_hz) == (signal.label, signal.sampling_frequency)
            np.testing.assert_allclose(physical(channel), signal.data, atol=1e-6)
        expected = [(round(a.onset, 6), a.duration or 0, a.text) for a in theirs.annotations]
        assert [(round(a, 6), b, text) for a, b, text in ours.annotations()] == sorted(expected)
