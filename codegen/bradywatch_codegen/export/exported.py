"""What is being exported, and the rendering of templates about it."""

from functools import cache, cached_property
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from bradywatch_codegen import __version__, model_file, native, packing
from bradywatch_codegen.export import c_text, names, vectors
from bradywatch_codegen.model import Model

Files = dict[str, str | bytes]  # by path within the export


class ExportedModel:
    """A model under a name. Refuses a model that no device can run."""

    def __init__(self, model: Model, name: str = "exported") -> None:
        self.model, self.name = model, name
        self.words = packing.pack(model)
        self.sections = packing.sections(model)
        self.work_words = native.work_words(self.words)
        self.sha256 = model_file.digest(model)
        self.identifier = names.identifier(name)
        self.symbol = f"bw_{self.identifier}_model"
        self.version = __version__

    @cached_property
    def vector(self) -> vectors.Vector:
        return vectors.MAKERS[self.model.kernel.intake](self.model, self.words)

    @property
    def ecg_vector(self) -> vectors.EcgVector:
        return vectors.ecg_vector()

    @property
    def has_limits(self) -> bool:
        """Whether a device can be given this model's limits again at run time."""
        alarm = self.model.alarm
        return self.model.kernel.has_limits and alarm.floor_bpm <= alarm.limit_bpm

    @property
    def description(self) -> dict[str, Any]:
        return {
            "bradywatch_version": self.version,
            "name": self.name,
            "symbol": self.symbol,
            "method": self.model.method,
            "model_sha256": self.sha256,
            "table_bytes": self.words.nbytes,
            "work_bytes": 4 * self.work_words,
            "self_test_steps": self.vector.n_steps,
            **self.model.kernel.interface(self.model.detector),
        }

    def render(self, template: str, /, **context: Any) -> str:
        """Fill in `templates/TEMPLATE.j2`, or the version of it for the model's intake."""
        folders = self.model.kernel.intake.template_folders
        return (
            _environment()
            .select_template([f"{folder}{template}.j2" for folder in folders])
            .render(context, exported=self, symbol=self.symbol, SYMBOL=self.symbol.upper())
        )

    def render_all(self, folder: str, *paths: str, **context: Any) -> Files:
        return {path: self.render(f"{folder}/{path}", **context) for path in paths}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "c_string": names.c_string,
        "c_word": c_text.word,
        "c_rows": c_text.rows,
        "c_comment": c_text.comment,
    }
    return environment
