from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs
from bradywatch.limits import WardLimits

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions, Source
    from bradywatch_codegen.model import Model


@reads()
@takes_limits
def review(
    data: Data,
    output: Annotated[Path, typer.Option("--output", "-o", help="The page to write.")] = Path(
        "review.html"
    ),
    model: Annotated[str, typer.Option(help="A model file or a bundled name.")] = "bradycardia",
    note: Annotated[str, typer.Option(help="A line on the data's origin, for the page.")] = "",
    jobs: Jobs = None,
    *,
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Write one offline page on which to see recordings with their alarms, and to label them."""
    from bradywatch.api.arguments import as_model, as_page_path
    from bradywatch.api.looking import write_review
    from bradywatch.api.reading import reading_for_model
    from bradywatch.cli.runner import running
    from bradywatch.recordings import find_sources
    from bradywatch_codegen.model_file import digest

    loaded = limits.applied_to(as_model(model))
    page = as_page_path("the page's name", output)
    sources = find_sources(data, reading_for_model(loaded, options))
    with running(jobs, None) as run:
        each = run.each(partial(_record, loaded), sources, ("review", digest(loaded)))
        write_review(loaded, [record for _, record in each], page, note)
        progress(f"wrote {page}: open it in a browser")


def _record(model: "Model", source: "Source") -> dict[str, Any]:
    from bradywatch.api.looking import review_part

    return review_part(model, source.read())
