"""The `c` target. hil_tests/test_bit_exact.py compares its outputs with the reference's."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.manual import blocks
from support.random_filters import random_filter_model

from bradywatch_codegen import export
from bradywatch_codegen.export import names
from bradywatch_codegen.paths import FIRMWARE

pytestmark = pytest.mark.slow

AWKWARD_NAMES = [
    "",
    "int",
    "7 up",
    "*/ x /*",
    '"\\',
    "??/",
    "a\n#error",
    "${x};#",
    "模型",
    "模式",
    "\udcff",
    "n" * 300,
]

TWO_MODELS = """
#include "bw_bradycardia_model.h"
#include "bw_window_model.h"

int main(void) {
    static bw_monitor monitor;
    static int32_t one[BW_BRADYCARDIA_MODEL_WORK_WORDS], other[BW_WINDOW_MODEL_WORK_WORDS];
    return bw_bradycardia_model_self_test(&monitor, one) ||
           bw_window_model_self_test(&monitor, other);
}
"""
OTHER_WORDS = """
#include "model.h"

static const int32_t other[] = {%s};

int main(void) {
    bw_model model = bw_exported_model;
    if (bw_model_work_words(&model) != BW_EXPORTED_MODEL_WORK_WORDS) {
        return 2;
    }
    model.words = other;
    model.n_words = sizeof other / sizeof *other;
    return bw_model_work_words(&model) == BW_ERR_MODEL;
}
"""
# The sources are C99. C++ compilers take their designated initialisers, as these are in order.
AS_CPP = "g++ -std=c++11 -Wno-c++20-extensions -xc++"
PROJECT = "cmake_minimum_required(VERSION 3.16)\nproject(app C)\nadd_executable(app app.c)\n"


@pytest.mark.parametrize(
    ("options", "other_layouts", "is_refused"),
    [
        ([], [], True),
        (
            ["-DBW_TAKES_UPLOADS"],
            ["filter_version_1", "filter_version_2", "filter_any_version"],
            False,
        ),
    ],
)
def test_a_filter_links_other_layouts_and_takes_their_words_only_if_built_to_check_them(
    exported, subjects, run, options, other_layouts, is_refused
):
    folder = exported("bradycardia", "c")
    words = ", ".join(map(str, subjects("random one-bank filter").words))
    (folder / "app.c").write_text(OTHER_WORDS % words)
    parts = ("model", "filter", *other_layouts, "chain", "stays", "log")
    sources = ["app.c", "model.c", *(f"src/bw_{part}.c" for part in parts)]
    run("cc", "-Iinclude", *options, *sources, "-o", "app", cwd=folder)
    run(folder / "app", code=int(is_refused))


def test_the_folder_builds_alone_and_its_examples_alarm(
    exported, cmake, run, slowing_ms, slowing_ecg
):
    folder = exported("window", "c")
    build = cmake(folder)
    run("ctest", "--test-dir", build, "--no-tests=error")
    printed = run(build / "example", input="\n".join(map(str, slowing_ms))).split()
    assert printed[:4] == ["0", "starting", "800", "started"]
    printed = printed[4:]
    assert printed[1::2] == ["bradycardia", "signal_loss"]
    assert 60_000 < int(printed[0]) < 70_000 and printed[2] == "83800"
    assert "rising" in run(build / "example", input="800\n400", code=2)
    (line,) = re.findall(".*--verified-beats", blocks("docs/export-c.md", "sh")[0])
    assert "12000 asystole" in run("sh", "-c", line.replace("out/", ""), cwd=folder)
    assert "usage" in run(build / "example", "--verified", input="", code=2)

    released = Path(__file__).parents[1] / "version1/example.c"
    libraries = [f"-L{build}", "-lbw_window_model", "-lbradywatch_library"]
    run("cc", "-I.", "-Iinclude", released, *libraries, "-o", build / "released", cwd=folder)
    assert run(build / "released", input="\n".join(map(str, slowing_ms))).split() == printed

    lines = run(build / "example_ecg", input="\n".join(map(str, slowing_ecg))).splitlines()
    starting, clear, first, *_, second = lines
    assert " starting: " in starting and " clear: " in clear
    assert re.fullmatch(
        r"6\d{4} bradycardia \(\w+, lowest 6[67] bpm\): 6[67] bpm, quality \d+", first
    )
    assert re.match(r"8[34]\d{3} .*bradycardia .* signal_loss \(\w+\): 0 bpm, quality 0", second)
    for arguments, text in [([], "1\n0.5"), ([], "40000"), (["50"], "1")]:
        run(build / "example_ecg", *arguments, input=text, code=2)


@pytest.mark.parametrize("target", ["c", "shared"])
def test_the_manuals_code_compiles(target, exported, run, strict):
    source = "".join(blocks(f"docs/export-{target}.md", "c"))
    options = ["-I.", "-Iinclude"] if target == "c" else ["-include", "shared/bradywatch_shared.h"]
    folder = exported("bradycardia", target)
    run("cc", *strict, *options, "-fsyntax-only", "-xc", "-", input=source, cwd=folder)


@pytest.mark.parametrize("command", ["gcc -std=c99 -xc", AS_CPP])
@pytest.mark.parametrize("order", [1, -1])
def test_all_headers_compile_together(command, order, run, strict):
    folders = [FIRMWARE / name for name in ("include", "src", "shared")]
    headers = [path for folder in folders for path in sorted(folder.glob("*.h"))]
    source = "".join(f'#include "{path}"\n' for path in headers[::order])
    run(*command.split(), *strict, "-fsyntax-only", f"-I{folders[0]}", "-", input=source)


@pytest.fixture(scope="module", params=["gcc -std=c99", "clang -std=c99", AS_CPP])
def compiler(request, run, strict, tmp_path_factory):
    """A command that builds a program with the library, which it has compiled once."""
    folder, command = tmp_path_factory.mktemp("library"), [*request.param.split(), *strict, "-O1"]
    export.export_sources(random_filter_model(0), folder)
    run(*command, "-c", "-Iinclude", *folder.glob("src/*.c"), cwd=folder)
    return [command[0], *folder.glob("*.o"), *command[1:], "-Iinclude"]


def test_the_self_test_builds_without_a_warning_and_passes(each_model, compiler, exported, run):
    folder = exported(each_model, "c")
    run(*compiler, "model.c", "self_test.c", "self_test_main.c", cwd=folder)
    assert run(folder / "a.out") == "monitor: passed\nECG front end: passed\n"


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        ("src/bw_log.c", "355", "345", "monitor: FAILED at row"),
        ("self_test.c", "ECG_HZ 250", "ECG_HZ 251", "ECG front end: FAILED at row 1"),
        ("model.c", " 15000,", " 15001,", "monitor: FAILED with error -1"),
    ],
)
def test_the_self_test_fails_on_one_wrong_number(path, old, new, message, exported, run):
    folder = exported("bradycardia", "c")
    (folder / path).write_text((folder / path).read_text().replace(old, new))
    sources = ["model.c", "self_test.c", "self_test_main.c", *folder.glob("src/*.c")]
    run("cc", "-Iinclude", *sources, cwd=folder)
    assert message in run(folder / "a.out", code=1)


@pytest.fixture
def two_models(exported, tmp_path):
    exported("bradycardia", "c")
    exported("window", "c")
    (tmp_path / "app.c").write_text(TWO_MODELS)
    (tmp_path / "CMakeLists.txt").write_text(
        f"{PROJECT}add_subdirectory(bradycardia)\n"
        "include(FetchContent)\n"
        "FetchContent_Declare(window SOURCE_DIR ${CMAKE_SOURCE_DIR}/window)\n"
        "FetchContent_MakeAvailable(window)\n"
        "target_link_libraries(app bradywatch::bradycardia bradywatch::window)\n"
    )
    return tmp_path


def test_two_models_link_through_add_subdirectory_and_fetch_content(two_models, cmake, run):
    run(cmake(two_models) / "app")


def test_models_with_different_libraries_do_not_mix(two_models, run):
    path = two_models / "window/CMakeLists.txt"
    path.write_text(re.sub(r"\b[0-9a-f]{16}\b", "other", path.read_text()))
    printed = run("cmake", "-S", two_models, "-B", two_models / "build", code=1)
    assert "different versions" in " ".join(printed.split())


def test_two_zephyr_modules_build_under_stand_ins_for_zephyrs_commands(two_models, cmake, run):
    module = (two_models / "window/zephyr/module.yml").read_text()
    assert (
        "config BW_WINDOW_MODEL\n"
        in (two_models / "window" / re.search("kconfig: (.*)", module)[1]).read_text()
    )
    folder = re.search("cmake: (.*)", module)[1]
    (two_models / "CMakeLists.txt").write_text(f"""{PROJECT}
        add_library(zephyr_interface INTERFACE)
        macro(zephyr_include_directories)
          target_include_directories(zephyr_interface INTERFACE ${{ARGN}})
        endmacro()
        macro(zephyr_library_named name)
          set(current ${{name}})
          add_library(${{name}} OBJECT)  # Zephyr too links every object
          target_link_libraries(${{name}} zephyr_interface)
          target_link_libraries(app ${{name}})
        endmacro()
        macro(zephyr_library_sources)
          target_sources(${{current}} PRIVATE ${{ARGN}})
        endmacro()
        add_subdirectory(bradycardia/{folder})
        add_subdirectory(window/{folder})
    """)
    run(cmake(two_models, "-DCONFIG_BW_BRADYCARDIA_MODEL=y", "-DCONFIG_BW_WINDOW_MODEL=y") / "app")


@given(st.text())
def test_any_name_gives_an_identifier(name):
    assert re.fullmatch("[a-z0-9]+(_[a-z0-9]+)*", names.identifier(name))
    assert len(names.identifier(name)) <= names.MAX_LENGTH


def test_awkward_names_compile_side_by_side_and_stay_strings(tmp_path, run, strict):
    subjects = [export.ExportedModel(random_filter_model(0), name) for name in AWKWARD_NAMES]
    export.export_sources(subjects[0].model, tmp_path)
    lines = ["#include <stdio.h>"]
    for exported in subjects:
        (tmp_path / f"{exported.symbol}.h").write_text(exported.render("c/named_model.h"))
        lines.append(f'#include "{exported.symbol}.h"')
    calls = "".join(f"puts({exported.symbol.upper()}_NAME);" for exported in subjects)
    (tmp_path / "app.c").write_text("\n".join([*lines, f"int main(void) {{ {calls} }}\n"]))
    run("cc", "-std=c99", *strict, "-Iinclude", "app.c", cwd=tmp_path)
    expected = (name.encode(errors="surrogatepass")[:255] + b"\n" for name in AWKWARD_NAMES)
    assert run(tmp_path / "a.out", text=False) == b"".join(expected)
