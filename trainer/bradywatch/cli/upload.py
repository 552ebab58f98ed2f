"""`bradywatch upload`."""

from typing import Annotated

import typer

from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.limits import WardLimits


@takes_limits
def upload(
    model: Annotated[str, typer.Argument(help="A model file or a bundled model's name.")],
    port: Annotated[str, typer.Option(help="The serial port of a board that `flash` programmed.")],
    *,
    limits: WardLimits,
) -> None:
    """Send a new model over the serial link. An interruption leaves the old one or the new."""
    from bradywatch.api.arguments import as_model
    from bradywatch_codegen.device import releases, transport, uploading
    from bradywatch_codegen.device.link import BoardFailure, Link

    loaded = limits.applied_to(as_model(model))
    with transport.serial_port(port) as uart:
        try:
            status = uploading.upload(Link(uart), loaded)
        except BoardFailure as failure:
            progress(f"upload failed: {failure}")
            raise typer.Exit(1) from None
    if release := releases.on_board(status):
        progress(
            f"the board keeps its image of release {release.name}, and so its old alarm rules; "
            "`bradywatch flash` brings it up to date"
        )
    print(
        f"the board on {port} runs {model} (CRC {status.model_crc:08x}), and passed its self-test"
    )
