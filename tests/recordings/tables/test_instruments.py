"""Generated files in the layouts of real instruments give the clean file's recording."""

import json
from datetime import datetime

import numpy as np
import pytest
from support.nights import (
    BEATS_S,
    START,
    START_UNIX,
    assert_has_the_beats,
    assert_has_the_rates,
    at,
    beat_lines,
    monitor_lines,
)

from bradywatch import InputError, ReadOptions
from bradywatch.recordings import stream_inputs, to_inputs
from bradywatch_codegen.stream import BEAT

SECONDS, RATE_HZ = 6, 250


def labchart(titles, time_format="StartOfBlock", days="4.5367916666666664e+004"):
    fields = f"Interval=\t0.004 s\nExcelDateTime=\t{days}\t16/03/2024\nTimeFormat=\t{time_format}"
    return f"{fields}\nDateFormat=\t\nChannelTitle=\t{titles}"


BIOPAC = "a.acq\nRecording on: 2024-03-16 22:00:00\n4 msec/sample\n2 channels\nRSP\nVolts\nECG\nmV"
DEVICE = {"sensor": ["EDA", "ECG"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 250}
SHIMMER = '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_24BIT_CAL\t'
ECGS = {
    "LabChart": (labchart("Pulse\tECG"), "{t:g}\t0.1\t{mv}\t#* a comment"),
    "LabChart without times": (labchart("ECG\tResp"), "{mv}\t0.1"),
    "LabChart by time of day": (labchart("ECG", "TimeOfDay"), "{day_s:.3f}\t3/16/2024\t{mv}"),
    "LabChart before a trigger": (labchart("ECG"), "{early:.3f}\t{mv}"),
    "BIOPAC in minutes": (f"{BIOPAC}\nmin\tCH1\tCH2\t\n\t1500\t1500\t", "{minutes:.3g}\t0\t{mv}\t"),
    "BIOPAC with commas": (f"{BIOPAC}\nsec,CH1,CH2,\n,9 samples,9 samples,", "{t:g},0,{mv},"),
    "OpenSignals": (f"# {json.dumps({'a': DEVICE})}\n# EndOfHeader", "{seq}\t0\t7\t{uv}\t"),
    "OpenSignals in Python's notation": (f"# { {'a': DEVICE} }", "{seq}\t0\t7\t{uv}\t"),
    "Shimmer Consensys": (f"{SHIMMER}\nms\tno_units\tmV\t", "{unix_ms:.12E}\t128.0\t{mv}\t"),
    "Shimmer Capture": (
        "S,S,S,S\nTimestamp,Timestamp,ECG,ECG\nRAW,CAL,RAW,CAL\nNo unit,mSecs,No unit,mVolts",
        "{seq},{ms},9,{mv}",
    ),
    "Polar's sensor and phone": (
        "Phone timestamp;sensor timestamp [ns];ecg [uV]",
        "{packet:%H:%M:%S.%f};{unix_ms}000000;{uv}",
    ),
    "packets that share a time": ("time,ecg", "{packet:%H:%M:%S.%f},{mv}"),
    "VSCapture": ("", "{packet:%d-%m-%Y %H:%M:%S.%f},8000,{mv},"),
    "rdsamp": ("'sample interval','II','PLETH'\n'0.004 sec','mV','NU'", "{i},{mv},-"),
    "LabVIEW": ("Channels\t1\n***End_of_Header***\nX_Value\tVoltage\tComment", "{t:f}\t{mv}"),
    "a serial plotter": ("Sample rate: 250 Hz", "ECG:{uv},BPM:143"),
    "a rate beside bare milliseconds": ("# sample_rate_hz=250\ntime,ecg", "{ms},{mv}"),
}


def ecg_lines(row, mv):
    return [
        row.format(
            **{"i": i, "seq": i % 16, "t": t, "ms": 4 * i, "minutes": t / 60, "early": t - 1},
            **{"day_s": 79_200 + t, "unix_ms": 1000 * START_UNIX + 4 * i},
            **{"packet": at(i // 64 * 64 / RATE_HZ), "mv": x, "uv": round(1000 * x)},
        )
        for i, x in enumerate(mv)
        for t in [i / RATE_HZ]
    ]


@pytest.fixture(scope="module")
def mv(wave):
    return wave(RATE_HZ)[: SECONDS * RATE_HZ]


@pytest.mark.parametrize("name", ECGS)
def test_an_instruments_ecg_is_the_same_ecg(read_lines, mv, samples, name):
    header, row = ECGS[name]
    ecg = read_lines(header, *ecg_lines(row, mv)).ecg
    assert ecg.rate_hz == RATE_HZ
    np.testing.assert_array_equal(samples(ecg), np.rint(1000 * mv))


@pytest.mark.parametrize("block_characters", [300, 2**18])
def test_labcharts_blocks_are_placed_by_their_clocks(
    read_lines, mv, samples, monkeypatch, block_characters
):
    monkeypatch.setattr("bradywatch.recordings.tables.text.BLOCK_CHARACTERS", block_characters)
    rows, later = ecg_lines("{t:g}\t{mv}", mv), repr(45_367 + (79_200 + 20) / 86_400)
    recording = read_lines(labchart("ECG"), *rows, labchart("ECG", days=later), *rows)
    assert recording.start == START
    np.testing.assert_array_equal(samples(recording.ecg)[20 * RATE_HZ :], np.rint(1000 * mv))
    with pytest.raises(InputError, match="other channels"):
        read_lines(labchart("ECG"), *rows, labchart("Pulse", days=later), *rows)


def test_packets_with_a_gap_between_them_are_not_joined(read_lines, wave, samples):
    rows = ecg_lines("{packet:%H:%M:%S.%f},{mv}", wave(RATE_HZ))
    recording = read_lines("time,ecg", *rows[:2048], *rows[4096:])
    assert recording.channel("ecg").gaps_s() == [(2048 / RATE_HZ, 4096 / RATE_HZ)]
    np.testing.assert_array_equal(samples(recording.ecg)[4096:], np.rint(1000 * wave(250)[4096:]))


@pytest.mark.parametrize("mark", ["!", "Leads off!", "LO+"])
@pytest.mark.parametrize("row", ["{uv}", "ECG: {uv}"])
def test_an_arduinos_lead_off_marks_keep_their_time(read_lines, mv, samples, row, mark):
    lines, expected = ecg_lines(row, mv), np.rint(1000 * mv)
    lines[:30], lines[500:700] = [mark] * 30, [mark] * 200
    found = samples(read_lines("AD8232 ready", *lines, rate_hz=RATE_HZ).ecg)
    assert len(found) == len(expected)
    np.testing.assert_array_equal(found[700:], expected[700:])


def test_a_message_on_line_after_line_takes_the_samples_time(read_lines, mv, samples):
    lines = ecg_lines("{uv}", mv)
    lines[500:700] = ["Check the electrodes"] * 200
    found = samples(read_lines(*lines, "Recording stopped", rate_hz=RATE_HZ).ecg)
    np.testing.assert_array_equal(found[700:], np.rint(1000 * mv[700:]))


def test_a_stated_rate_makes_an_ecg_of_spikes_and_not_of_intervals(read_lines, wave):
    adc = (f"{512 + 200 * each:.0f}" for each in wave(RATE_HZ))
    assert read_lines("Fs: 250 Hz", *adc).ecg.rate_hz == RATE_HZ
    assert_has_the_beats(read_lines("# Sampling Rate (Hz):= 250.00", *beat_lines("{ms}")))


@pytest.mark.parametrize(
    "name", ["LabChart", "BIOPAC in minutes", "OpenSignals", "a serial plotter"]
)
def test_a_live_ecg_gives_the_beats_of_the_file(read_lines, mv, name):
    header, row = ECGS[name]
    lines = [*header.splitlines(), *ecg_lines(row, mv)]
    live = np.concatenate(list(stream_inputs(lines, ReadOptions(rate_hz=RATE_HZ))))
    whole = to_inputs(read_lines(*lines))
    live_ms, whole_ms = (each["time_ms"][each["kind"] == BEAT] for each in (live, whole))
    assert len(live_ms) >= 10
    assert live_ms.tolist() == whole_ms[: len(live_ms)].tolist()


HRM = "[Params]\nDate=20240316\nStartTime=22:00:00.0\nInterval={}\n[Trip]\n0\n[HRData]"
RDANN = "{clock:%M:%S.%f} {at_2k:8}     N    0    0    0"
BEATS = {
    "Empatica": (f"{START_UNIX}.000000, IBI", "{t:f},{s:f}", {}),
    "Empatica from a spreadsheet": (f"{START_UNIX};IBI;", "{t:f};{s:f};", {}),
    "Polar HRM": (HRM.format(238), "{ms}", {}),
    "Polar Flow": ("duration,offline", "{ms},false", {}),
    "rdann": ("      Time   Sample #  Type  Sub Chan  Num\tAux", RDANN, {}),
    "rdann with a rate": ("", RDANN, {"rate_hz": 2000}),
    "rdann -x": ("", "{t:9.3f} 0.00323 0.0000539     N    0    0    0\ta note", {}),
    "ann2rr": ("", "{t:.3f}\tN\t{s:.3f}\tN", {}),
    "numbered intervals": ("", "{n},{ms}", {}),
    "a title": ("RR intervals of bed 3", "{ms}", {}),
    "a clock and intervals": ("", "{clock:%H:%M:%S.%f},{ms}", {}),
    "pandas": (",0", "{n},{ms}", {}),
    "R": ('"","x"', '"{n}",{ms}', {}),
    "bare times": ("", "{t}", {}),
    "bare sample numbers": ("", "{at_2k}", {"rate_hz": 2000}),
    "a stated rate": ("Fs = 2 kHz\nR peaks", "{at_2k}", {}),
    "intervals in samples": ("rr_samples", "{ms}", {"rate_hz": 1000}),
    "a serial monitor": ("", "IBI: {ms}", {}),
}


@pytest.mark.parametrize("name", BEATS)
def test_an_instruments_beats_are_the_same_beats(read_lines, name):
    header, row, options = BEATS[name]
    assert_has_the_beats(read_lines(header, *beat_lines(row), **options))


def test_a_list_on_one_line_is_a_column(read_lines):
    assert_has_the_beats(read_lines(",".join(beat_lines("{ms}"))))
    assert_has_the_beats(read_lines(" ".join(beat_lines("{at_2k}")), rate_hz=2000))


@pytest.mark.parametrize("cell", ['"{}"', "{}", '"[{}]"', '"({},)"'])
@pytest.mark.parametrize("mark", [";", " ", "|", ",", ", "])
def test_a_cell_may_hold_several_intervals(read_lines, cell, mark):
    if "(" in cell and mark != ", ":
        mark = ", "  # only Python writes tuples
    ms = np.array(beat_lines("{ms}"))
    rows = (
        f"{at(second)},150,{cell.format(mark.join(ms[np.ceil(BEATS_S) == second]))}"
        for second in np.unique(np.ceil(BEATS_S))
    )
    assert_has_the_beats(read_lines("time,hr,rr", *rows))


@pytest.mark.parametrize("header", ["", "Rpeaks", "sample"])
def test_sample_numbers_ask_for_their_rate(read_lines, header):
    with pytest.raises(InputError, match=r"sample numbers.*`rate_hz`"):
        read_lines(header, *beat_lines("{at_2k}"))


STAMP = "{clock:%d-%m-%Y %H:%M:%S}.000"
MONITORS = {
    "Empatica": (f"{START_UNIX}.000000\n1.000000", "{hr}.00"),
    "Polar HRM": (HRM.format(1), "{hr}\t0\t120"),
    "Polar Flow": (
        "Name,Date,Start time,Duration\nA,16-03-2024,22:00:00,00:00:50\nSample rate,Time,HR (bpm)",
        ",00:{clock:%M:%S},{hr}",
    ),
    "Philips": ("Time,NOM_PLETH_PULS_RATE,NOM_ECG_CARD_BEAT_RATE", STAMP + ",99,{hr},"),
    "Philips by rows": (
        "",
        f"{STAMP},8,NOM_RESP_RATE,40,\n{STAMP},8,NOM_ECG_CARD_BEAT_RATE,{{hr}},",
    ),
    "Shimmer": ("time,S_PPGtoHR_CAL,HR limit\ns,BPM,BPM", "{t},{hr},100"),
    "VitalDB": ("Time,Solar8000/RR,Solar8000/HR", "{t},40,{hr}"),
    "O2Ring": ("Time,SpO2(%),Pulse Rate(bpm),", '"{clock:%I:%M:%S%p %b %d, %Y}",96,{hr},'),
    "Masimo": ("Index,Timestamp,O2 Saturation,Beats/min,Breaths/min", "{t},{unix},96,{hr},--"),
    "Nonin": ("year,month,day,hour,minute,second,pulse", "2024,3,16,22,0,{t},{hr}"),
    "rdsamp": ("'Elapsed time','HR','RESP'\n'hh:mm:ss.mmm','bpm','pm'", "'0:{t:02}.000',{hr},40"),
    "a nameless index": (",HR", "{clock},{hr}"),
    "a German month": ("Zeit;Puls", "{clock:%H:%M:%S} 16. Mär 2024;{hr}"),
    "SAS": ("Time,HR", "{clock:%d%b%Y:%H:%M:%S},{hr}"),
    "JavaScript": ("Time,HR", "{clock:%a %b %d %Y %H:%M:%S} GMT+0100 (Central Europe),{hr}"),
    "digits alone": ("Time,HR", "{clock:%Y%m%d%H%M%S},{hr}"),
    "days elapsed": ("Time,HR", "0 days 00:{clock:%M:%S},{hr}"),
    "two rows a second": ("Time,HR", "{clock:%H:%M:%S},{hr}\n{clock:%H:%M:%S},{hr}"),
    "a serial monitor": ("", "{clock:%H:%M:%S}.123 -> BPM: {hr}"),
}


@pytest.mark.parametrize("name", MONITORS)
def test_a_monitors_rates_are_the_same_rates(read_lines, name):
    header, row = MONITORS[name]
    assert_has_the_rates(read_lines(header, *monitor_lines(row)))


def test_status_lines_and_a_footer_are_passed_over_aloud(read_lines, caplog):
    rows = monitor_lines("{clock},96,{hr}")
    recording = read_lines(
        "Time,SpO2,Pulse", *rows[:9], "Sensor disconnected", *rows[9:], "Summary", "Mean,96,140"
    )
    assert_has_the_rates(recording)
    assert recording.start == datetime(2024, 3, 16, 22)
    assert "'Sensor disconnected' is no row" in caplog.text


@pytest.mark.parametrize("last", ["22:00:5", "22:00:51 Probe off", "Export finished 22:05:00,"])
def test_a_last_line_that_is_no_row_adds_nothing(read_lines, last):
    assert_has_the_rates(read_lines("Time,HR", *monitor_lines("{clock:%H:%M:%S},{hr}"), last))


def test_a_later_header_may_reorder_the_columns(read_lines):
    first, later = monitor_lines("{t},{hr},96")[:20], monitor_lines("{t},96,1,{hr}")[20:]
    assert_has_the_rates(read_lines("Time,HR,SpO2", *first, "Time,SpO2,PI,HR", *later))


def test_a_clock_of_whole_minutes_is_too_coarse(read_lines):
    rows = (f"22:{row // 4:02}:00,{150 - row}" for row in range(20))
    with pytest.raises(InputError, match="time repeats"):
        read_lines("Time,HR", *rows)


def test_an_unknown_name_is_refused_with_the_option_that_names_it(read_lines):
    lines = ["Id,Aika,Value", *monitor_lines("7,{t},{hr}")]
    with pytest.raises(InputError, match=r"`columns=..ROLE....NAME..`.*'Aika', 'Value'"):
        read_lines(*lines)
    assert_has_the_rates(read_lines(*lines, columns={"time": "Aika", "hr": "Value"}))


def test_a_wave_named_pulse_is_no_heart_rate(read_lines):
    rows = (f"{i / 25},{128 + 90 * np.sin(i / 3):.0f}" for i in range(500))
    with pytest.raises(InputError, match="'pulse' is a waveform"):
        read_lines("time,pulse", *rows)
