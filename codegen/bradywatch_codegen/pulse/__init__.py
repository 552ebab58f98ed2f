"""The pulse front end: samples in, the monitor's inputs out. docs/spec/pulse.md specifies it."""

from bradywatch_codegen.errors import InputError

LATENCY_MS = 280  # from the steepest point of a pulse's rise to its beat's time stamp
MIN_HZ, MAX_HZ = 25, 500


def check_rate(rate_hz: int) -> None:
    if not MIN_HZ <= rate_hz <= MAX_HZ or rate_hz != int(rate_hz):
        raise InputError(
            f"a pulse wave needs a whole number of samples a second from {MIN_HZ} to {MAX_HZ}, "
            f"not {rate_hz:g}"
        )
