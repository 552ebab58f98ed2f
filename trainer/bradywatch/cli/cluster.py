from typing import Annotated

import typer

from bradywatch.cli import sequence_options as shared
from bradywatch.cli.messages import progress


def cluster(
    table: shared.Table,
    clusters: Annotated[int, typer.Option(min=2, help="How many groups to find.")] = 2,
    output: shared.Output = None,
    model: shared.Saved = None,
    plots: shared.Plots = None,
    features: shared.Features = None,
    states: Annotated[
        list[int] | None,
        typer.Option(min=2, max=500, help="States a cluster; 5 by default. Repeat it for BIC."),
    ] = None,
    baseline: Annotated[int, typer.Option(min=0, help=shared.BASELINE_HELP)] = 0,
    min_covar: Annotated[float, typer.Option(help=shared.MIN_COVAR_HELP)] = 0.03,
    pool: shared.Pool = 1,
    slopes: shared.Slopes = False,
    compress: shared.Compress = False,
    max_duration: shared.MaxDuration = None,
    duration: shared.Duration = "gaussian",
    training: shared.Training = "viterbi",
    init: shared.Init = "mixture",
    restarts: shared.Restarts = 1,
    seed: shared.Seed = 0,
) -> None:
    """Group sequences by their dynamics, and print each one's memberships as CSV."""
    from sklearn.metrics import adjusted_rand_score

    from bradywatch.hsmm import HSMMClustering, storage
    from bradywatch.recordings.sequences import read_sequences

    shared.check_output(output, model)
    if model:
        clustering, names = storage.load(HSMMClustering, model)
        data = read_sequences(table, names)
    else:
        data = read_sequences(table, shared.feature_names(features))
        progress(f"clustering {len(data.values)} sequences")
        states = states or [5]
        clustering = HSMMClustering(
            clusters,
            states if states[1:] else states[0],
            max_duration,
            baseline=baseline,
            pool=pool,
            slopes=slopes,
            compress=compress,
            duration=duration,
            training=training,
            init=init,
            n_init=restarts,
            min_covar=min_covar,
            random_state=seed,
        ).fit(data.values)
    if output:
        storage.save(clustering, data.features, data.sha256, output)
    memberships = clustering.predict_proba(data.values)
    numbers = [str(k) for k in range(len(clustering.models_))]
    shared.print_shares("cluster", numbers, data.names, memberships.tolist())
    if data.labels is not None:
        agreement = adjusted_rand_score(data.labels, memberships.argmax(axis=1))
        progress(f"adjusted Rand index against the labels: {agreement:.3f}")
    if plots:
        from bradywatch.hsmm.pictures import draw

        draw(clustering, [f"cluster {k}" for k in numbers], data, plots)
