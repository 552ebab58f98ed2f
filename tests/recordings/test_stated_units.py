"""A unit, period or origin that a file states is never passed over in silence."""

import h5py
import numpy as np
import pytest

from bradywatch.recordings import ReadOptions, read_recordings
from bradywatch.recordings.channels import HEART_RATE, stamped_channel
from bradywatch.recordings.labels.elan import open_eaf
from bradywatch.recordings.numerics import without_dropouts
from bradywatch_codegen.errors import InputError


def table(folder, header, rate):
    path = folder / "r.csv"
    path.write_text("\n".join([header, *(f"{2 * row},{rate}" for row in range(60))]) + "\n")
    return path


@pytest.mark.parametrize(("unit", "warns"), [("ticks", True), ("s", False), ("elapsed", False)])
def test_an_unknown_unit_of_time_draws_a_warning(tmp_path, caplog, unit, warns):
    read_recordings(table(tmp_path, f"Time ({unit}),HR", 150))
    assert ("is no known unit" in caplog.text) == warns


def test_a_column_of_heart_rates_in_hz_is_refused(tmp_path):
    with pytest.raises(InputError, match="is in Hz"):
        read_recordings(table(tmp_path, "Time (s),HR (Hz)", 2.5))


def test_a_channel_of_heart_rates_in_hz_is_converted():
    channel = stamped_channel("HR", np.array([2.5, 1.25]), np.arange(2.0), unit="Hz", role=None)
    converted = without_dropouts(channel, HEART_RATE)
    assert (converted.unit, converted.values().tolist()) == ("bpm", [150, 75])


@pytest.mark.parametrize(("rate_hz", "warns"), [(1.0, True), (0.5, False)])
def test_a_period_that_contradicts_the_rate_draws_a_warning(tmp_path, caplog, rate_hz, warns):
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file.attrs["fs"] = rate_hz
        file.create_dataset("hr", data=np.full(60, 150.0)).attrs["dt"] = 2
    read_recordings(tmp_path / "r.h5")
    assert ("states a period of 2" in caplog.text) == warns


@pytest.mark.parametrize(("origin_ms", "warns"), [(5000, True), (0, False)])
def test_elans_time_origin_draws_a_warning(tmp_path, caplog, origin_ms, warns):
    path = tmp_path / "r.eaf"
    header = f'<HEADER><MEDIA_DESCRIPTOR TIME_ORIGIN="{origin_ms}"/></HEADER>'
    path.write_text(f"<ANNOTATION_DOCUMENT>{header}</ANNOTATION_DOCUMENT>")
    open_eaf(path, ReadOptions())
    assert ("TIME_ORIGIN" in caplog.text) == warns
