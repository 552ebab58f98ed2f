"""Runs Frama-C for a core whose `int` has 32 bits."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

FIRMWARE = Path(__file__).resolve().parents[2] / "firmware"

# Frama-C otherwise spends much of its time collecting garbage.
LARGE_HEAP = {"OCAMLRUNPARAM": "s=8M,o=400"}


def run(
    sources: Sequence[Path],
    preprocessing: str,
    options: str,
    environment: Mapping[str, str] | None = None,
) -> str:
    """The log. Only that shows the verdict: the exit code is 0 whatever is left unproved."""
    command = ["frama-c", "-machdep", "gcc_x86_32", f"-cpp-extra-args={preprocessing}"]
    result = subprocess.run(
        [*command, *map(str, sources), *options.split()],
        capture_output=True,
        text=True,
        env={**os.environ, **LARGE_HEAP, **(environment or {})},
    )
    if result.returncode:
        sys.exit(f"Frama-C failed:\n{result.stdout[-3000:]}{result.stderr}")
    return result.stdout
