"""Where the firmware's sources are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_PACKAGED = _PACKAGE / "firmware"

FIRMWARE = _PACKAGED if _PACKAGED.is_dir() else _PACKAGE.parents[1] / "firmware"
