"""The `shared` target: the library as a shared object for phones, and the model as a file."""

from bradywatch_codegen.export import c
from bradywatch_codegen.export.exported import ExportedModel, Files

EXAMPLES = ("example.c",)
NEXT_STEP = c.NEXT_STEP + " {folder}/model.bin"


def files(exported: ExportedModel) -> Files:
    library = c.library() | c.firmware("shared/*.[ch]")
    return {
        **library,
        "model.bin": exported.words.astype("<i4").tobytes(),
        **exported.render_all(
            "shared",
            "CMakeLists.txt",
            "example.c",
            "self_test.c",
            *exported.model.kernel.intake.shared_headers,
            sources=[path for path in library if path.endswith(".c")],
        ),
    }
