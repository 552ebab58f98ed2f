"""The model file: versioned JSON with a checksum. docs/spec/model-file.md describes it."""

import hashlib
import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bradywatch_codegen import packing
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.table import KERNELS
from bradywatch_codegen.model import AlarmSettings, Model

FORMAT = "bradywatch-model"
VERSION = 3  # the limits that an earlier version lacks take their defaults
MAX_BYTES = 64_000_000


def _content(model: Model) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "method": model.method,
        "alarm": asdict(model.alarm),
        "training": model.training,
        "detector": model.detector.to_json(),
    }


def _sha256(content: dict[str, Any]) -> str:
    def by_value(text: str) -> float | int:  # JSON tools rewrite 1.0 as 1
        return int(number) if (number := float(text)).is_integer() else number

    plain = json.loads(json.dumps(content, allow_nan=False), parse_float=by_value)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def digest(model: Model) -> str:
    """The SHA-256 that the model's file carries."""
    return _sha256(_content(model))


def _require_runnable(model: Model) -> None:
    if model.detector.on_device:
        packing.pack(model)


def save(model: Model, path: Path | str) -> None:
    _require_runnable(model)
    text = json.dumps(_content(model) | {"sha256": digest(model)}, indent=1)
    numbers = re.compile(r"\[\n[-+.,\deE\s]+\]")
    text = numbers.sub(lambda row: f"[{' '.join(row[0][1:-1].split())}]", text)
    write_file(Path(path), text + "\n")


def load(path: Path | str) -> Model:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB, too large for a model file")
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or no model file: it is not JSON ({error})") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a bradywatch detector's model file")
    version = content.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than this bradywatch reads ({VERSION}): "
            "upgrade bradywatch"
        )
    try:
        return _parse(content)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from error
    except (ValueError, TypeError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _parse(content: dict[str, Any]) -> Model:
    if content["version"] not in range(1, VERSION + 1):
        raise InputError(f"{content['version']!r} is no format version")
    method = content["method"]
    if method not in KERNELS:
        raise InputError(f"its method {method!r} is unknown to this bradywatch")
    detector = KERNELS[method].from_json(content["detector"])
    model = Model(method, detector, AlarmSettings(**content["alarm"]), dict(content["training"]))
    if content.pop("sha256") != _sha256(content):
        raise InputError("its content does not match its sha256")
    _require_runnable(model)
    return model
