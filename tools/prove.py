"""Runs the proofs that docs/spec/proof.md describes: all of them, or those that are named."""

import argparse
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from proofs import contracts, run_time


def prove_contracts(proof: Path) -> bool:
    if not contracts.prove(proof):
        return False  # a planted fault would show nothing
    caught = [contracts.catches(proof, fault) for fault in contracts.faults(proof)]
    return contracts.is_consistent(proof) and all(caught)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="a proof, or a model")
    arguments = parser.parse_args()

    proofs: dict[str, Callable[[], bool]] = {
        name: partial(prove_contracts, folder) for name, folder in contracts.proofs().items()
    }
    proofs |= run_time.proofs()
    if missing := [tool for tool in contracts.TOOLS if not shutil.which(tool)]:
        sys.exit(f"not installed: {', '.join(missing)}")
    # Any other name is that of a model file.
    chosen = [proofs.get(name, partial(run_time.prove_model, name)) for name in arguments.names]
    results = [prove() for prove in chosen or proofs.values()]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
