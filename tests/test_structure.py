"""The rules of docs/architecture.md that keep a new method, format or task in its own folder."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from bradywatch.detectors.table import METHODS
from bradywatch.tasks import table as task_table
from bradywatch_codegen.methods.table import KERNELS

ROOT = Path(__file__).parents[1]
TRAINER, CODEGEN = ROOT / "trainer/bradywatch", ROOT / "codegen/bradywatch_codegen"
SOURCES = {
    path: ast.parse(path.read_text("utf-8"))
    for package in (TRAINER, CODEGEN)
    for path in package.rglob("*.py")
}

# Each part imports only those before it.
CODEGEN_LAYERS = """errors arrays paths atomic checks logmath stream _firmware ecg pulse fusion
    methods model packing model_file native reference export device"""
TRAINER_LAYERS = """options limits progress parallel checkpoints recordings events features hsmm
    learning simulate pages detectors labelling tasks reviewing api studies cli"""
LAYERS = [
    *(f"bradywatch_codegen.{name}" for name in CODEGEN_LAYERS.split()),
    *(f"bradywatch.{name}" for name in TRAINER_LAYERS.split()),
]


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    return ".".join(module.split(".")[:2])


def test_imports_go_one_way():
    backward = []
    for path, tree in SOURCES.items():
        own = layer(".".join(path.relative_to(ROOT).with_suffix("").parts[1:]))
        if not own.endswith(("__init__", "__main__")):
            later = LAYERS[LAYERS.index(own) + 1 :]
            backward += [(own, name) for name in imported(tree) if layer(name) in later]
    assert not backward


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts[1:]
    return ".".join(parts).removesuffix(".__init__")


def circles(trees):
    """The groups of modules that import each other, even inside a function or for a type."""
    names = list(trees)
    imports = np.zeros((len(names), len(names)), bool)
    for importer, tree in enumerate(trees.values()):
        for name in imported(tree):
            module = name if name in trees else name.rpartition(".")[0]
            if module in trees:
                imports[importer, names.index(module)] = True
    groups = defaultdict(set)
    for name, group in zip(
        names, connected_components(imports, connection="strong")[1], strict=True
    ):
        groups[group].add(name)
    return [group for group in groups.values() if len(group) > 1]


def test_a_circle_is_seen_through_a_function_and_through_a_package():
    sources = {
        "p": "from p.a import first",
        "p.a": "def first():\n    from p import b",
        "p.b": "import p",
        "p.c": "from p.a import first",
    }
    trees = {name: ast.parse(text) for name, text in sources.items()}
    assert circles(trees) == [{"p", "p.a", "p.b"}]


def test_no_modules_import_each_other():
    found = circles({module_name(path): tree for path, tree in SOURCES.items()})
    assert not [sorted(circle) for circle in found]


def test_commands_reach_models_only_through_the_api():
    behind_the_api = [
        "detectors",
        "events",
        "features",
        "labelling",
        "learning",
        "reviewing",
        "simulate",
        "tasks",
    ]
    for path in (TRAINER / "cli").glob("*.py"):
        used = {layer(name).removeprefix("bradywatch.") for name in imported(SOURCES[path])}
        if path.name == "training.py":  # it makes flags from the methods' options
            used.discard("detectors")
        assert not used.intersection(behind_the_api), path


def texts_of_the_library():
    """Each string but the docstrings. A study's texts describe commands, and so have flags."""
    for path, tree in SOURCES.items():
        if not {"cli", "studies"}.isdisjoint(path.relative_to(ROOT).parts):
            continue
        nodes = list(ast.walk(tree))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                yield f"{path}:{node.lineno}", str(node.value)


def test_a_message_of_the_library_names_no_flag():
    """Only a whole command, in backticks, may have one."""
    of_other_programs = re.compile(
        "-Wl,.*|--(build|no-install-recommends|pdeathsig)"  # the linker, cmake, apt-get and setpriv
    )
    naming_a_flag = [
        place
        for place, text in texts_of_the_library()
        if re.search("--[a-z]", of_other_programs.sub("", re.sub(r"`\w+ .*?`", "", text)))
    ]
    assert not naming_a_flag


def test_each_kind_of_alarm_that_a_score_raises_has_exactly_one_judge():
    judged = [task.alarm for task in task_table._ROWS]
    assert len(judged) == len(set(judged))
    assert set(judged) == {kernel.alarms[0] for kernel in KERNELS.values()}


def test_host_tests_import_nothing_from_the_board_tests():
    theirs = {path.stem for path in ROOT.glob("hil_tests/*.py")} | {"hil_tests"}
    for path in ROOT.glob("tests/**/*.py"):
        ours = {name.split(".")[0] for name in imported(ast.parse(path.read_text("utf-8")))}
        assert not ours & theirs, path


def test_every_method_has_a_row_in_both_tables():
    assert list(METHODS) == list(KERNELS)


def test_nothing_compares_the_name_of_a_method():
    names = "|".join(KERNELS)
    comparison = re.compile(rf"""(==|!=|\bcase|\bin [(\[{{]) ?["']({names})["']""")
    templates = [*CODEGEN.rglob("*.j2"), *TRAINER.rglob("*.html")]
    assert not [p for p in [*SOURCES, *templates] if comparison.search(p.read_text("utf-8"))]


def test_only_a_method_asks_for_the_type_of_its_detector():
    for path in SOURCES:
        asked = re.findall(r"isinstance\([^,]*, (\w+)Detector\b", path.read_text("utf-8"))
        assert {name.lower() for name in asked} <= set(path.parts), path


def test_nothing_probes_a_detector_or_imports_by_a_built_string():
    probe = re.compile(r"(has|get)attr\((model\.)?detector|import_module\(f?[\"']")
    assert not [path for path in SOURCES if probe.search(path.read_text("utf-8"))]


def test_the_name_of_a_public_class_has_one_meaning():
    homes = defaultdict(list)
    for path, tree in SOURCES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.relative_to(ROOT))
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}
