"""Peak memory for a simulated recording of four channels, 7 h and 70 h long.

Run `python benchmarks/channel_memory.py`. It needs Linux, and 350 MB in the temporary folder.
Each task runs in a process of its own, and the figure is that process's peak resident memory.
What only makes the files is imported late, so that it does not count.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import bradywatch
from bradywatch import ReadOptions, Recording

RATES_HZ = {"II": 250, "V": 250, "PLETH": 125, "RESP": 50}
HOURS = (7, 70)
STEPS_PER_UNIT = 1000
PAUSE_S = (30, 45)  # of the breathing, in every minute
SIGNALS = ["RESP", "PLETH"]

Minute = dict[str, np.ndarray]


def simulated_minute() -> Minute:
    from bradywatch.simulate.ecg import simulate_ecg

    lead = simulate_ecg(np.arange(0.2, 60, 0.4), RATES_HZ["II"], "preterm", 0)
    lead = np.resize(lead, 60 * RATES_HZ["II"])
    pulse_s = np.arange(60 * RATES_HZ["PLETH"]) / RATES_HZ["PLETH"]
    breath_s = np.arange(60 * RATES_HZ["RESP"]) / RATES_HZ["RESP"]
    breathing = np.sin(2 * np.pi * breath_s)
    breathing[(PAUSE_S[0] <= breath_s) & (breath_s < PAUSE_S[1])] = 0
    breathing += np.random.default_rng(0).normal(0, 0.02, len(breathing))
    return {"II": lead, "V": -lead, "PLETH": np.sin(5 * np.pi * pulse_s), "RESP": breathing}


def write_wfdb(folder: Path, minute: Minute, hours: int) -> Path:
    """As in PICS, the respiration is a record of its own."""
    for record, names in (("infant_ecg", ["II", "V", "PLETH"]), ("infant_resp", ["RESP"])):
        frame_hz = min(RATES_HZ[name] for name in names)
        frames = np.hstack([minute[name].reshape(60 * frame_hz, -1) for name in names])
        with (folder / f"{record}.dat").open("wb") as file:
            file.writelines([(STEPS_PER_UNIT * frames).astype("<i2").tobytes()] * (60 * hours))
        lines = [f"{record} {len(names)} {frame_hz}"] + [
            f"{record}.dat 16x{RATES_HZ[name] // frame_hz} {STEPS_PER_UNIT} 16 0 0 0 0 {name}"
            for name in names
        ]
        (folder / f"{record}.hea").write_text("\n".join(lines) + "\n")
    return folder / "infant_ecg.hea"


def write_edf(folder: Path, minute: Minute, hours: int) -> Path:
    import edfio

    signals = [edfio.EdfSignal(minute[name], RATES_HZ[name], label=name) for name in minute]
    content = edfio.Edf(signals).to_bytes()
    header_bytes = 256 * (1 + len(signals))
    n_records = f"{3600 * hours:<8}".encode()
    path = folder / "infant.edf"
    with path.open("wb") as file:
        file.write(content[:236] + n_records + content[244:header_bytes])
        file.writelines([content[header_bytes:]] * (60 * hours))
    return path


def train_on_pauses(minute: Minute, path: Path) -> None:
    samples = np.arange(len(minute["PLETH"]))
    held = [minute[name][samples * RATES_HZ[name] // RATES_HZ["PLETH"]] for name in SIGNALS]
    pauses = [(60 * n + PAUSE_S[0], 60 * n + PAUSE_S[1], "pause") for n in range(10)]
    values = np.tile(np.column_stack(held), (10, 1))
    taught = Recording.from_signals(values, RATES_HZ["PLETH"], SIGNALS, episodes=pauses)
    model = bradywatch.train("segmenter", taught, bradywatch.TrainSettings(signals=SIGNALS))
    bradywatch.save_model(model, path)


def detect_and_read_all(path: Path) -> None:
    (recording,) = bradywatch.read_recordings(path)
    bradywatch.detect("bradycardia", recording)
    n_values = sum(len(chunk) for each in recording.channels.values() for chunk in each.chunks())
    assert n_values == round(recording.duration_s) * sum(RATES_HZ.values())


def inspect(path: Path) -> None:
    (found,) = bradywatch.inspect_recordings(path, ReadOptions(lead="II"))
    assert len(found.channels) == len(RATES_HZ)


def detect_in_signals(path: Path) -> None:
    (recording,) = bradywatch.read_recordings(path, ReadOptions(signals=SIGNALS))
    assert bradywatch.detect(path.with_name("pauses.json"), recording)


TASKS = {task.__name__: task for task in (detect_and_read_all, inspect, detect_in_signals)}


def own_peak_mb() -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    (peak_kib,) = (int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
    return peak_kib * 1024 / 1e6


def main() -> None:
    if len(sys.argv) == 3:
        TASKS[sys.argv[1]](Path(sys.argv[2]))
        print(own_peak_mb())
        return
    minute = simulated_minute()
    for format_name, write in {"WFDB": write_wfdb, "EDF": write_edf}.items():
        with tempfile.TemporaryDirectory() as folder:
            train_on_pauses(minute, Path(folder, "pauses.json"))
            for hours in HOURS:
                path = write(Path(folder), minute, hours)
                for task in TASKS:
                    peak_mb = float(subprocess.check_output([sys.executable, __file__, task, path]))
                    print(f"{format_name}, {hours} h, {task}: {peak_mb:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
