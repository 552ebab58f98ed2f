"""Write the C source of the module `bradywatch.hsmm._core`: build_ffi.py OUT.c."""

import sys
from pathlib import Path

from cffi import FFI

if __name__ == "__main__":
    header = Path(__file__).with_name("hsmm.h").read_text().splitlines()
    ffi = FFI()
    ffi.cdef("\n".join(line for line in header if not line.startswith("#")))
    ffi.set_source("bradywatch.hsmm._core", '#include "hsmm.h"')
    ffi.emit_c_code(sys.argv[1])
