"""A small file that declares far too much is refused before that is built or gone through."""

import gzip
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from bradywatch import InputError, ReadOptions, read_recordings

MATLAB_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
CELL, STRUCT, CHARACTERS = 1, 2, 4


def element(kind, data):
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(kind, side, content=b""):
    flags, sides = struct.pack("<2I", kind, 0), struct.pack("<2i", side, side)
    return element(14, element(6, flags) + element(5, sides) + element(1, b"rr") + content)


def nested(depth):
    return matrix(CELL, 1, nested(depth - 1) if depth else element(14, b""))


MATRICES = {
    "cells": matrix(CELL, 30_000),
    "cells in a cell": matrix(CELL, 1, matrix(CELL, 30_000)),
    "structs": matrix(STRUCT, 30_000, element(5, struct.pack("<i", 8)) + element(1, b"")),
    "characters": matrix(CHARACTERS, 30_000, element(16, b"")),
    "depth": nested(100),
}


@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize("name", MATRICES)
def test_a_matlab_file_is_refused_before_scipy_sees_it(tmp_path, monkeypatch, name, is_packed):
    monkeypatch.setattr("scipy.io.loadmat", lambda _: pytest.fail("it was loaded"))
    content = element(15, zlib.compress(MATRICES[name])) if is_packed else MATRICES[name]
    (tmp_path / "r.mat").write_bytes(MATLAB_HEADER + content)
    with pytest.raises(InputError, match="limit"):
        read_recordings(tmp_path / "r.mat")


@pytest.mark.parametrize("ending", ["xml.gz", "eaf.gz", "xlsx"])
def test_deeply_nested_xml_is_refused(tmp_path, ending):
    (tmp_path / "r.csv").write_text("rr_ms\n400\n400\n")
    path, deep = tmp_path / f"l.{ending}", b"<ScoredEvents>" + b"<a>" * 100_000
    if ending == "xlsx":
        openpyxl.Workbook().save(path)
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr("xl/worksheets/sheet2.xml", deep)
    else:
        path.write_bytes(gzip.compress(deep))
    with pytest.raises(InputError, match="nests its XML deeper"):
        read_recordings(tmp_path / "r.csv", ReadOptions(episodes=path))


N_ROWS = 200_000
OVERLONG = {
    "intervals": {"rr_ms": np.full(N_ROWS, 400, np.int16)},
    "beats": {"time_s": 0.4 * np.arange(N_ROWS)},
    "sample numbers": {"rpeaks": 200 * np.arange(N_ROWS), "fs": 500},
    "a heart rate": {"hr": np.full(N_ROWS, 150, np.uint8), "fs": 1},
    "an ECG": {"ecg": np.zeros(20 * N_ROWS, np.int8), "fs": 50},
}


@pytest.mark.parametrize("name", OVERLONG)
def test_an_overlong_array_is_refused_before_its_rows_are_read(tmp_path, monkeypatch, name):
    monkeypatch.setattr("bradywatch.recordings.limits.MAX_DURATION_S", 60_000)
    for reader in ("heart._read", "ecg._Spool.keep"):
        monkeypatch.setattr(
            f"bradywatch.recordings.tables.{reader}", lambda *_: pytest.fail("read")
        )
    savemat(tmp_path / "r.mat", OVERLONG[name])
    with pytest.raises(InputError, match="lasts over the limit"):
        read_recordings(tmp_path)


@pytest.mark.parametrize("name", ["rr_ms", "ecg"])
def test_a_dataset_that_only_declares_its_size_is_refused(tmp_path, name):
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file.create_dataset(name, (10**9,), "f8", chunks=(1000,), fillvalue=400).attrs["fs"] = 500
    with pytest.raises(InputError, match=r"declares.*over the limit"):
        read_recordings(tmp_path)
