"""`simulate_recording` and `download`: data for those who have none."""

import sys
from collections.abc import Callable
from pathlib import Path

from bradywatch.api.arguments import as_path
from bradywatch.recordings import Recording
from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError

MOST_SUBJECTS = 1000  # for one seed


def simulate_recording(
    number: int = 1,
    hours: float = 4,
    *,
    seed: int = 0,
    monitor_s: float | None = None,
    accelerometer: bool = False,
) -> Recording:
    """A simulated preterm infant's beats, with its bradycardias labelled.

    Parameters
    ----------
    number : int
        Which subject, from 1 to 1000. Each is different.
    hours : float
        The length of the recording.
    seed : int
        Another seed gives other subjects.
    monitor_s : float, optional
        Give heart rate, respiration rate and SpO2 this often, in place of beats.
    accelerometer : bool
        Give ax, ay and az of an adult who walks and falls.

    Returns
    -------
    Recording

    Examples
    --------
    >>> bradywatch.simulate_recording(2, hours=0.5).name
    'simulated2'
    """
    from bradywatch.simulate import simulate_infant
    from bradywatch.simulate.accelerometer import simulate_accelerometer
    from bradywatch.simulate.monitor import simulate_monitor

    require_integer("`number`", number, 1, MOST_SUBJECTS)
    require_integer("`seed`", seed, 0, sys.maxsize)
    own_seed = MOST_SUBJECTS * seed + number
    if accelerometer and monitor_s is not None:
        raise InputError("give `accelerometer` or `monitor_s`, not both")
    if accelerometer:
        return simulate_accelerometer(f"wearer{number}", hours, own_seed)
    if monitor_s is not None:
        return simulate_monitor(f"simulated{number}", hours, own_seed, monitor_s)
    return simulate_infant(f"simulated{number}", hours, own_seed)


def download(
    dataset: str,
    folder: str | Path | None = None,
    *,
    signals: bool = False,
    mirror: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Path:
    """Fetch a PhysioNet database's beats and labels. Call it again to resume.

    Parameters
    ----------
    dataset : {"picsdb", "apnea-ecg"}
    folder : str or Path, optional
        By default the database's name.
    signals : bool
        Fetch the ECG waveforms too.
    mirror : str, optional
        The URL of a server that is laid out as physionet.org/files.
    progress : callable, optional
        Is given a line of text at each stage.

    Returns
    -------
    Path
        The folder, for `read_recordings`.

    Examples
    --------
    >>> bradywatch.download("pics")
    Traceback (most recent call last):
    bradywatch_codegen.errors.InputError: unknown database 'pics': choose picsdb or apnea-ecg
    """
    from bradywatch.recordings.download import PHYSIONET, download_database

    target = as_path("`folder`", dataset if folder is None else folder)
    download_database(
        dataset,
        target,
        mirror=PHYSIONET if mirror is None else mirror,
        signals=signals,
        progress=progress or (lambda message: None),
    )
    return target
