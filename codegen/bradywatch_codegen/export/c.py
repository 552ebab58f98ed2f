"""The `c` target: the library and one model, for CMake, Zephyr or any other build."""

import hashlib

from bradywatch_codegen.export.exported import ExportedModel, Files
from bradywatch_codegen.methods.inputs import INTAKES
from bradywatch_codegen.paths import FIRMWARE

EXAMPLES = tuple(sorted({path for intake in INTAKES for path in intake.c_examples}))
NEXT_STEP = "cmake -S {folder} -B {build} && cmake --build {build} && {build}/self_test"


def firmware(*patterns: str) -> dict[str, str]:
    """The firmware's files that match, by their paths within it."""
    paths = sorted(path for pattern in patterns for path in FIRMWARE.glob(pattern))
    return {path.relative_to(FIRMWARE).as_posix(): path.read_text("utf-8") for path in paths}


def library() -> dict[str, str]:
    return firmware("include/*.h", "src/*.[ch]")


def model_source(exported: ExportedModel) -> str:
    return exported.render("c/model.c")


def sources(exported: ExportedModel) -> Files:
    """What firmware has to compile."""
    return {
        **library(),
        "model.c": model_source(exported),
        "model.h": exported.render("c/model.h"),
        f"{exported.symbol}.h": exported.render("c/named_model.h"),
    }


def files(exported: ExportedModel) -> Files:
    shared = library()
    examples = exported.model.kernel.intake.c_examples
    return sources(exported) | exported.render_all(
        "c",
        "CMakeLists.txt",
        *examples,
        "self_test.c",
        "self_test_main.c",
        "zephyr/CMakeLists.txt",
        "zephyr/Kconfig",
        "zephyr/module.yml",
        programs=[path.removesuffix(".c") for path in examples],
        sources=[path for path in shared if path.endswith(".c")],
        library_hash=hashlib.sha256("".join(shared.values()).encode()).hexdigest()[:16],
    )
