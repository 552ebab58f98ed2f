"""The rules of docs/architecture.md that keep a new method, format or task in its own folder."""

import ast
import re
from collections import defaultdict
from pathlib import Path

from bradywatch.detectors.table import METHODS
from bradywatch_codegen.methods.table import KERNELS

ROOT = Path(__file__).parents[1]
TRAINER, CODEGEN = ROOT / "trainer/bradywatch", ROOT / "codegen/bradywatch_codegen"
SOURCES = {
    path: ast.parse(path.read_text("utf-8"))
    for package in (TRAINER, CODEGEN)
    for path in package.rglob("*.py")
}

# Each part imports only those before it.
CODEGEN_LAYERS = """errors arrays paths atomic checks logmath stream _firmware ecg methods model
    packing model_file native reference export device"""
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
