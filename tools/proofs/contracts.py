"""Proves contracts with Frama-C's WP.

A proof is a folder of firmware/proof that holds `promises.c`, which includes the C that it is
about, and `faults.toml`, which lists faults that it must not let through.
"""

import re
import shutil
import subprocess
import tomllib
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs import frama_c
from proofs.frama_c import FIRMWARE

TOOLS = ("frama-c", "why3", "z3")

# With `ref`, a structure that is only ever passed by its address is a value, not part of a heap.
MODEL = "-wp -wp-model Typed+ref -wp-no-warn-memory-model"

# These simplifications cost more time than they save the provers.
SIMPLIFICATION = "-wp-no-pruning -wp-no-ground -wp-no-core -wp-no-parasite"

# Z3 gives up after a number of steps, so the verdict does not depend on how busy the machine is.
# The time-out, in seconds, only ends a Z3 that has hung.
PROVER = "-wp-prover z3 -wp-steps 8000000 -wp-timeout 900 -wp-par 2 -wp-cache none"
Z3 = "z3 -smt2 -st auto_config=false smt.mbqi=false"
DRIVER = FIRMWARE / "proof/z3.drv"

# WP itself works out the bits of a constant, but only along one path at a time.
PASSES = ("-wp-prop=-bits,-contradiction", "-wp-prop=bits -wp-split")
CONTROL = "-wp-prop=contradiction"


@dataclass(frozen=True)
class Fault:
    """An edit of one file of firmware/src, and the function whose contract it breaks."""

    name: str
    file: str
    function: str
    right: str
    wrong: str


@dataclass(frozen=True)
class Verdict:
    n_goals: int
    unproved: list[str]


def proofs() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(FIRMWARE.glob("proof/*/promises.c"))}


def faults(proof: Path) -> list[Fault]:
    return [Fault(**row) for row in tomllib.loads((proof / "faults.toml").read_text())["fault"]]


def read_verdict(log: str) -> Verdict:
    if "No goal generated" in log:
        return Verdict(0, [])
    counts = re.search(r"Proved goals: +(\d+) / (\d+)", log)
    unproved = re.findall(r"Goal typed_ref_(\w+) : (?!Valid)", log)
    if not counts or int(counts[1]) + len(unproved) != int(counts[2]):
        raise ValueError(f"WP's log does not account for every goal:\n{log[-3000:]}")
    return Verdict(int(counts[2]), unproved)


def configure_why3(folder: Path) -> Path:
    """Writes a configuration that knows Z3 by our driver, so the user needs none of their own."""
    data = subprocess.check_output(["why3", "--print-datadir"], text=True).strip()
    for imported in re.findall(r'^import "(.+)"', DRIVER.read_text(), re.MULTILINE):
        shutil.copy(Path(data, "drivers", imported), folder)
    configuration = folder / "why3.conf"
    configuration.write_text(
        '[main]\nmagic = 14\n[prover]\nname = "Z3"\nversion = "4"\nshortcut = "z3"\n'
        f'driver = "{shutil.copy(DRIVER, folder)}"\n'
        f'command = "{Z3} %f"\ncommand_steps = "{Z3} rlimit=%S %f"\n'
    )
    return configuration


def run_wp(proof: Path, library: Path, options: str) -> Verdict:
    with TemporaryDirectory() as folder:
        log = frama_c.run(
            [proof / "promises.c"],
            f"-I{FIRMWARE / 'include'} -I{library}",
            f"{MODEL} {SIMPLIFICATION} {PROVER} {options}",
            {"WHY3CONFIG": str(configure_why3(Path(folder)))},
        )
    return read_verdict(log)


def run_passes(proof: Path, library: Path, options: str = "") -> Verdict:
    verdicts = [run_wp(proof, library, f"{selection} {options}") for selection in PASSES]
    unproved = [goal for verdict in verdicts for goal in verdict.unproved]
    return Verdict(sum(verdict.n_goals for verdict in verdicts), unproved)


def prove(proof: Path) -> bool:
    verdict = run_passes(proof, FIRMWARE / "src")
    for goal in verdict.unproved:
        print(f"{proof.name}: not proved: {goal}")
    n_proved = verdict.n_goals - len(verdict.unproved)
    print(f"{proof.name}: {n_proved} of {verdict.n_goals} goals proved", flush=True)
    return verdict.n_goals > 0 and not verdict.unproved


def is_consistent(proof: Path) -> bool:
    """Whether no contradiction follows from what the proof assumes. One would prove anything."""
    verdict = run_wp(proof, FIRMWARE / "src", CONTROL)
    n_proved = verdict.n_goals - len(verdict.unproved)
    print(f"{proof.name}: {n_proved} of {verdict.n_goals} contradictions follow", flush=True)
    return verdict.n_goals > 0 and n_proved == 0


def catches(proof: Path, fault: Fault) -> bool:
    """Whether the proof fails on a copy of the library with this fault."""
    with TemporaryDirectory() as folder:
        library = Path(shutil.copytree(FIRMWARE / "src", Path(folder) / "src"))
        source = (library / fault.file).read_text()
        if source.count(fault.right) != 1:
            raise ValueError(f"{fault.file} must hold {fault.right!r} exactly once")
        (library / fault.file).write_text(source.replace(fault.right, fault.wrong))
        unproved = run_passes(proof, library, f"-wp-fct {fault.function}").unproved
    outcome = f"fails {', '.join(unproved)}" if unproved else "IS NOT NOTICED"
    print(f"{proof.name}, with a fault: {fault.name}: {outcome}", flush=True)
    return bool(unproved)
