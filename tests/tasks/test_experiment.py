"""The one cross-validation, for every task."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bradywatch
from bradywatch import InputError, Recording, TrainSettings
from bradywatch.recordings import digest
from bradywatch.tasks import experiment

MODEL = bradywatch.load_model()


def remembering(method, recordings, **_):
    return replace(MODEL, training={"records": {each.name: digest(each) for each in recordings}})


def recordings_of(patients):
    return [
        Recording.from_rr([400 + index] * 3, name=f"{patient}_{index}", episodes=[0.5])
        for index, patient in enumerate(patients)
    ]


def patients_of(recordings):
    return {each.name[0] for each in recordings}


def cross_validation(recordings, most_folds=None, can_teach=lambda recording: True):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiment, "train", remembering)
        return experiment.cross_validation(
            "filter",
            recordings,
            TrainSettings(),
            can_teach=can_teach,
            most_folds=most_folds,
            patient_pattern="^.",
        )


@settings(max_examples=15)
@given(
    st.text("abcdefg", min_size=2, max_size=12).filter(lambda text: len(set(text)) > 1),
    st.sampled_from([None, 2, 4, 5]),
)
def test_each_recording_is_tested_once_by_a_model_of_all_other_patients(patients, most_folds):
    recordings = recordings_of(patients)
    made = cross_validation(recordings, most_folds)
    assert made.n_folds == min(most_folds or 99, len(set(patients)))
    tested = [each.name for fold in made.folds for each in fold.test]
    assert sorted(tested) == sorted(each.name for each in recordings)
    for fold in made.folds:
        assert not patients_of(fold.training) & patients_of(fold.test)
        assert len(fold.training) + len(fold.test) == len(recordings)
        assert list(fold.model.training["records"]) == [each.name for each in fold.training]
        assert all(made.fold_of(each) is fold for each in fold.test)
    assert made.trained_on == []


def test_one_patient_with_labels_is_too_few():
    with pytest.raises(InputError, match="different patients"):
        cross_validation(recordings_of("aab"), can_teach=lambda each: each.name[0] == "a")


def test_a_single_model_is_no_cross_validation_and_may_have_seen_a_recording():
    seen, unseen = recordings_of("ab")
    made = experiment.Experiment.of_model(remembering("filter", [seen]), [seen, unseen])
    assert (made.n_folds, made.trained_on) == (None, [seen.name])
