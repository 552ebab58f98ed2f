"""Limits on the size of input, set well above real use."""

from bradywatch_codegen.errors import InputError

MAX_DURATION_S = 60 * 86_400
MAX_LINE_CHARACTERS = 65_536
MAX_FILE_BYTES = 512 * 2**20  # of what is read whole; of what is packed, once unpacked
MAX_TITLE_ROWS = 200
MAX_XML_DEPTH = 64
MAX_CELLS = 1_000_000  # in all of a MATLAB file's cell arrays and structs
MAX_DATASETS = 10_000  # with the groups, in an HDF5 file
LONGEST_PERIOD_S = 60  # between a monitor's rows
USUAL_INTERVAL_S = (0.15, 3.0)  # the median between a table's beats
LOWEST_ECG_RATE_HZ, HIGHEST_ECG_RATE_HZ = 50, 50_000
HIGHEST_NUMERIC = {"hr": 400, "resp_rate": 400, "spo2": 100}  # anything higher is a dropout


def refuse_large(source: object, n_bytes: int) -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(f"{source} is over the limit of {MAX_FILE_BYTES >> 20} MiB; split it")


def refuse_long(duration_s: float, source: object) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise InputError(f"{source} lasts over the limit of {MAX_DURATION_S // 86_400} days")
