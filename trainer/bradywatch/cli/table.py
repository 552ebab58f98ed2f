"""Every command, in the order of `--help`."""

from collections.abc import Callable

from bradywatch.cli.beats import beats
from bradywatch.cli.classify import classify
from bradywatch.cli.cluster import cluster
from bradywatch.cli.demo import demo
from bradywatch.cli.detect import detect
from bradywatch.cli.download import download
from bradywatch.cli.episodes import episodes
from bradywatch.cli.evaluate import evaluate
from bradywatch.cli.export import export
from bradywatch.cli.flash import flash
from bradywatch.cli.inspect import inspect
from bradywatch.cli.label import label
from bradywatch.cli.reproduce import reproduce
from bradywatch.cli.review import review
from bradywatch.cli.simulate import simulate
from bradywatch.cli.train import train
from bradywatch.cli.upload import upload
from bradywatch.cli.verify import verify
from bradywatch.cli.wearable import limits, log, silence

THAT_TRAIN = (train, evaluate)  # the application gives these their training flags

COMMANDS: tuple[Callable[..., None], ...] = (
    demo,
    inspect,
    train,
    detect,
    review,
    evaluate,
    beats,
    export,
    verify,
    flash,
    upload,
    log,
    limits,
    silence,
    label,
    simulate,
    download,
    episodes,
    classify,
    cluster,
    reproduce,
)
