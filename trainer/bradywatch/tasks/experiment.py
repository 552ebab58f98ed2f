"""Which model is judged on which recordings. Here is the one cross-validation by patient."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

from bradywatch import parallel, progress
from bradywatch.checkpoints import Checkpoints, Key
from bradywatch.detectors.fitting import silent
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.training import train
from bradywatch.recordings import Recording, digest
from bradywatch.tasks.patients import patient_numbers
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model


@dataclass(frozen=True, eq=False)
class Fold:
    """A model, and the recordings that it is judged on.

    A baseline may be tuned on `training`, which is empty if the model came without its data.
    """

    model: Model
    training: Sequence[Recording]
    test: Sequence[Recording]


@dataclass(frozen=True, eq=False)
class Experiment:
    """What a task is asked to judge. Each of `recordings` is tested in exactly one fold."""

    recordings: Sequence[Recording]
    folds: Sequence[Fold]
    patient_pattern: str | None = None

    @classmethod
    def of_model(
        cls, model: Model, recordings: Sequence[Recording], training: Sequence[Recording] = ()
    ) -> "Experiment":
        return cls(recordings, [Fold(model, training, recordings)])

    @property
    def model(self) -> Model:
        """The model that judges the first recording, which stands for all in a report."""
        return self.folds[0].model

    @property
    def n_folds(self) -> int | None:
        """None unless this is a cross-validation."""
        return len(self.folds) if len(self.folds) > 1 else None

    @cached_property
    def patients(self) -> list[int]:
        """For each recording, its patient's number."""
        return patient_numbers(self.recordings, self.patient_pattern)

    @cached_property
    def trained_on(self) -> list[str]:
        """The names of the recordings that their model has seen in training."""
        return [each.name for each in self.recordings if _has_seen(self.fold_of(each).model, each)]

    def fold_of(self, recording: Recording) -> Fold:
        return next(fold for fold in self.folds if any(each is recording for each in fold.test))


def _has_seen(model: Model, recording: Recording) -> bool:
    seen = model.training.get("records")
    return isinstance(seen, dict) and digest(recording) in seen.values()


def cross_validation(
    method: str,
    recordings: Sequence[Recording],
    settings: TrainSettings,
    *,
    can_teach: Callable[[Recording], bool],
    most_folds: int | None = None,
    patient_pattern: str | None = None,
    checkpoints: Checkpoints | None = None,
) -> Experiment:
    """Deal the patients out to the folds in turn, and train each fold's model on all the others.

    Without `most_folds`, each patient is a fold. `can_teach` says whether a model could learn
    anything from a recording.
    """
    patients = patient_numbers(recordings, patient_pattern)
    with_patients = list(zip(patients, recordings, strict=True))
    if len({patient for patient, recording in with_patients if can_teach(recording)}) < 2:
        raise InputError(
            "leaving one out needs at least two records with labels to learn from, "
            "of different patients"
        )
    n_patients = len(set(patients))
    n_folds = min(most_folds or n_patients, n_patients)

    trainings, tests = [], []
    for fold in range(n_folds):
        trainings.append([each for patient, each in with_patients if patient % n_folds != fold])
        tests.append([each for patient, each in with_patients if patient % n_folds == fold])
    models = train_folds(method, trainings, settings, checkpoints)
    models = progress.track(models, "leaving patients out", n_folds)
    folds = [Fold(*parts) for parts in zip(models, trainings, tests, strict=True)]
    return Experiment(recordings, folds, patient_pattern)


def train_folds(
    method: str,
    trainings: Sequence[Sequence[Recording]],
    settings: TrainSettings,
    checkpoints: Checkpoints | None = None,
) -> Iterator[Model]:
    """A model from each set of recordings, with the sets spread over the workers."""
    on_one_core = replace(settings, jobs=1, progress=silent)
    train_one = partial(train, method, settings=on_one_core)
    if checkpoints is None:
        return iter(parallel.run(train_one, trainings, settings.jobs, label="training the folds"))

    choices = asdict(on_one_core) | {"method": method, "progress": None}
    identities = {each: (each.name, digest(each)) for each in set().union(*trainings)}
    keys = [Key((choices, [identities[each] for each in training])) for training in trainings]
    outcomes = checkpoints.run(train_one, trainings, keys, settings.jobs)
    return (outcome.take() for outcome in outcomes)
