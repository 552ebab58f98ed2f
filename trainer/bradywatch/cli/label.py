import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli.csv_text import as_csv
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions


@reads(without=("episodes", "subject", "lead", "from_ecg", "verified_beats"), with_labels=False)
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
    numbers = _numbers(accept)
    _check_outputs(report, output, accept)
    proposal = bradywatch.propose_labels(bradywatch.read_recordings(data, options), clusters, seed)
    rows = proposal.accept(None if accept == "all" else numbers)
    words: list[object] = ["bradywatch", "label", *data]
    for flag, value in (("--clusters", clusters), ("--seed", seed), *_reading_flags(options)):
        if value:
            words += [flag, value]
    proposal.write_report(report, shlex.join(map(str, words)))

    if accept is None:
        print(as_csv(proposal.clusters()), end="")
        progress(f"wrote {report}; look at it, then run this again with --accept")
        return
    table = as_csv(rows)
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
