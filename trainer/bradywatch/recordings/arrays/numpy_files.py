"""NumPy's .npy and .npz files. Nothing is unpickled."""

import io
import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from bradywatch.recordings.arrays.variables import Variables
from bradywatch.recordings.limits import refuse_large
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.array_sheet import Array
from bradywatch_codegen.errors import InputError

_DAMAGE = (
    ValueError,
    EOFError,
    SyntaxError,
    TokenError,
    RuntimeError,
    zlib.error,
    zipfile.BadZipFile,
)


def _array(content: bytes, path: Path) -> Array:
    """The array lies in `content`, so no header can ask for more memory than the file has."""
    file = io.BytesIO(content)
    is_first = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{path} holds pickled Python objects, which are never loaded; save plain numbers"
        )
    if min(shape, default=0) < 0 or not 0 <= math.prod(shape) * dtype.itemsize <= len(content):
        raise ValueError("it is shorter than its header says")
    values = np.frombuffer(content, dtype, math.prod(shape), file.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def numpy_contents(path: Path) -> Variables:
    content = Stored(path).whole()
    try:
        if not content.startswith(b"PK"):
            variables = {"": _array(content, path)}
        else:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = archive.infolist()
                refuse_large(f"{path}, unpacked,", sum(each.file_size for each in members))
                variables = {}
                for member in members:
                    with archive.open(member) as file:  # no further than its stated size
                        variables[Path(member.filename).stem] = _array(
                            file.read(member.file_size), path
                        )
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is no readable NumPy file: {error}") from None
    return Variables({**variables}, {})
