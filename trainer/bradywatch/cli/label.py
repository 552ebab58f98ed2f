import csv
import io
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions

ORIGIN = "model-labelled"


@reads(without=("episodes", "subject", "lead", "from_ecg"), with_labels=False)
def label(
    data: Data,
    report: Annotated[Path, typer.Option(help="The HTML report to write.")] = Path("clusters.html"),
    accept: Annotated[
        str | None,
        typer.Option(metavar="1,2,...|all", help="The clusters to give as a table of episodes."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the episodes here, and not to stdout."),
    ] = None,
    clusters: Annotated[
        int | None, typer.Option(min=1, help="How many; by default, by Davies-Bouldin.")
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, help="The same seed gives the same clusters.")
    ] = 0,
    *,
    options: "ReadOptions",
) -> None:
    """Find and cluster candidate episodes in unlabelled monitor data; accept clusters as labels."""
    from bradywatch.labelling.candidates import find_candidates
    from bradywatch.labelling.clusters import cluster
    from bradywatch.labelling.report import render
    from bradywatch.recordings import csv_cell, read_recordings

    numbers = _numbers(accept)
    _check_outputs(report, output, accept)
    recordings = read_recordings(data, options)
    found = cluster([each for r in recordings for each in find_candidates(r)], seed, clusters)
    accepted = found.accepted(found.clusters if accept == "all" else numbers)
    flags = [("--clusters", clusters), ("--seed", seed), *_reading_flags(options)]
    given = [word for pair in flags if pair[1] for word in pair]
    write_file(report, render(found, shlex.join(map(str, ["bradywatch", "label", *data, *given]))))

    if accept is None:
        sizes = [(n, len(c.members), round(c.lowest_bpm)) for n, c in found.clusters.items()]
        print(_csv([("cluster", "candidates", "median_lowest_bpm"), *sizes]), end="")
        progress(f"wrote {report}; look at it, then run this again with --accept")
        return
    rows = [
        (csv_cell(c.record), c.episode.start_s, c.episode.mark_s, c.episode.end_s, n, ORIGIN)
        for n, c in accepted
    ]
    table = _csv([("record", "start_s", "mark_s", "end_s", "cluster", "origin"), *rows])
    if output is None:
        print(table, end="")
    else:
        write_file(output, table)
        progress(f"wrote {output}: {len(rows)} model-labelled episodes")


def _reading_flags(options: "ReadOptions") -> list[tuple[str, object]]:
    flags = {
        "--units": options.units,
        "--date-order": options.date_order,
        "--rate": options.rate_hz,
    }
    return [*flags.items(), *(("--column", "=".join(pair)) for pair in options.columns.items())]


def _numbers(accept: str | None) -> list[int]:
    try:
        return [] if accept in (None, "all") else [int(word) for word in str(accept).split(",")]
    except ValueError:
        raise InputError(f"--accept takes numbers such as 1,2,4, or all, not {accept!r}") from None


def _check_outputs(report: Path, output: Path | None, accept: str | None) -> None:
    if report.suffix.lower() not in (".html", ".htm") or report == output:
        raise InputError(f"give --report an .html file of its own, not {report}")
    if output and accept is None:
        raise InputError("-o writes the accepted episodes: name their clusters with --accept")
    if output and output.is_file():
        raise InputError(f"{output} exists and would be lost: remove it or use another name")


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
