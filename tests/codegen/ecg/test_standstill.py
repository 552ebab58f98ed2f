"""Searches for an ECG that talks the monitor out of an alarm, or into a false one.

Each property runs on simulated leads, and on hybrid ones whose beats are real infants' and adults'.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, lfilter

import bradywatch
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen.ecg import LATENCY_MS, reference
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.stream import QUIET

HZ, UNITS_PER_MV, N_RESTING = 250, 2000, 40
TICK_S = 0.1
SEEDS = st.integers(0, 2**32 - 1)
# Adults whose complexes are narrow, and so unlike any P wave. docs/ecg.md states that limit.
ADULT_RECORDS = ("101", "106", "112", "115", "116", "119", "205", "209", "215", "220", "230")


@dataclass(frozen=True)
class Patient:
    subject: str
    limits_bpm: tuple[int, int]
    rest_s: tuple[float, float]
    p_width_s: tuple[float, float]  # as the standard deviation of a Gaussian
    donors: tuple = ()

    def lead(self, rng, beats_s, duration_s, blocked_s=()):
        """In mV, with complexes of about 1 mV and a little noise and wander."""
        n = round(duration_s * HZ)
        p_waves = 0.12 * bumps(n, np.subtract(blocked_s, 0.1), self.p_width_s[0])
        if not self.donors:
            lead = simulate_ecg(beats_s, HZ, self.subject, duration_s=duration_s, noise_mv=0.004)
            return lead + p_waves
        donor = self.donors[rng.integers(len(self.donors))]
        # Where an adult's P wave is cut out, the start of a wide complex comes with it.
        if self.subject == "adult":
            lead, added = donor.lead(beats_s)[:n], p_waves
        else:
            lead, added = donor.lead(beats_s, blocked_s=blocked_s)[:n], 0
        lead = np.pad(lead / donor.qrs_range, (0, n - len(lead))) + added
        wander = rng.uniform(0, 0.1) * np.sin(rng.uniform(1, 6) * np.arange(n) / HZ)
        return lead + wander + rng.normal(0, 0.004, n)

    def beats(self, rng, *runs):
        """Beats at rest, and then those of each run of (multiple of the interval, count)."""
        multiples = np.repeat(*zip((1, N_RESTING), *runs, strict=True))
        rest_s = rng.uniform(*self.rest_s)
        return 0.4 + np.cumsum(rest_s * multiples * rng.normal(1, 0.008, len(multiples)))

    def alarms(self, lead_mv):
        model = bradywatch.load_model("bradycardia").with_limits(*self.limits_bpm)
        recording = bradywatch.Recording.from_ecg(digitize(lead_mv), HZ, subject=self.subject)
        return bradywatch.detect(model, recording, alarms="all")

    def due_s(self, time_s):
        """When the monitor must have acted on what the ECG showed at `time_s`."""
        return time_s + LATENCY_MS[self.subject] / 1000 + TICK_S + 0.02


@pytest.fixture(scope="module", params=["preterm", "adult", "hybrid preterm", "hybrid adult"])
def patient(request, import_benchmark):
    subject, donors = request.param.split()[-1], ()
    if "hybrid" in request.param:
        name = "mitdb" if subject == "adult" else "preterm-ecg"
        leads = import_benchmark("qrs_accuracy").read_database(
            request.getfixturevalue("data"), name
        )
        chosen = [lead for lead in leads if subject == "preterm" or lead.name in ADULT_RECORDS]
        donors = tuple(import_benchmark("hybrid_ecg").Donor(lead, HZ) for lead in chosen)
    if subject == "adult":
        return Patient(subject, (43, 40), (0.72, 0.95), (0.018, 0.03), donors)
    return Patient(subject, (100, 80), (0.34, 0.48), (0.012, 0.02), donors)


def digitize(lead_mv):
    return np.rint(UNITS_PER_MV * lead_mv).astype(np.int16)


def bumps(n, times_s, width_s):
    time_s, lead = np.arange(n) / HZ, np.zeros(n)
    for centre_s in times_s:
        near = slice(max(round((centre_s - 0.2) * HZ), 0), round((centre_s + 0.2) * HZ))
        lead[near] += np.exp(-0.5 * ((time_s[near] - centre_s) / width_s) ** 2)
    return lead


def pacemaker_spikes(rng, n, times_s):
    """One or two samples wide, and some with the overshoot that a filter gives them."""
    shape = [[1], [1, 1], [1, -0.6], [0.4, 1, -0.3]][rng.integers(4)]
    train = np.zeros(n)
    train[(times_s[times_s * HZ < n] * HZ).astype(int)] = 1
    return rng.choice([-1, 1]) * rng.uniform(0.3, 3) * np.convolve(train, shape)[:n]


def left_over(rng, patient, name, n, atrial_s):
    """What a lead may show while the ventricles stand still."""
    time_s, width_s = np.arange(n) / HZ, rng.uniform(*patient.p_width_s)
    p_waves = rng.choice([-1, 1]) * rng.uniform(0.05, 0.25) * bumps(n, atrial_s, width_s)
    disguises = {
        "nothing": lambda: np.zeros(n),
        "P waves": lambda: p_waves,
        "P waves that grow": lambda: p_waves * time_s / time_s[-1],
        "biphasic P waves": lambda: (p_waves - np.roll(p_waves, round(3 * width_s * HZ))) / 2,
        "atrial flutter": lambda: rng.uniform(0.03, 0.1) * np.sin(2 * np.pi * 5 * time_s),
        "spikes": lambda: pacemaker_spikes(rng, n, atrial_s),
        "two chambers' spikes": lambda: pacemaker_spikes(rng, n, np.r_[atrial_s, atrial_s + 0.14]),
        "P waves and spikes": lambda: p_waves + pacemaker_spikes(rng, n, atrial_s + 0.14),
        "hum": lambda: hum(rng, time_s),
        "P waves and hum": lambda: p_waves + hum(rng, time_s) / 4,
        "spikes and hum": lambda: pacemaker_spikes(rng, n, atrial_s) + hum(rng, time_s) / 4,
        "faint noise": lambda: rng.uniform(0.005, 0.03) * muscle(rng, n),
    }
    return disguises[name]()


DISGUISES = ["nothing", "P waves", "P waves that grow", "biphasic P waves", "atrial flutter"]
DISGUISES += ["spikes", "two chambers' spikes", "P waves and spikes", "hum", "P waves and hum"]
DISGUISES += ["spikes and hum", "faint noise"]


def hum(rng, time_s):
    return rng.uniform(0.05, 1) * np.sin(2 * np.pi * rng.choice([49.9, 50, 60, 60.1]) * time_s)


def muscle(rng, n):
    noise = lfilter(*butter(2, [5, 100], "band", fs=HZ), rng.normal(size=n))
    return noise / noise.std()


def standstill(rng, patient, disguise, duration_s):
    """The lead, and the time of its last complex."""
    beats_s = patient.beats(rng)
    lead = patient.lead(rng, beats_s, duration_s)
    atrial_s = np.arange(beats_s[-1], duration_s, beats_s[-1] / N_RESTING)[1:]
    fading_in = np.clip((np.arange(len(lead)) / HZ - beats_s[-1] - 0.1) / 0.2, 0, 1)
    return lead + fading_in * left_over(rng, patient, disguise, len(lead), atrial_s), beats_s[-1]


def sounds(alarms, kind, from_s, until_s):
    return any(a.kind == kind and a.onset_s <= from_s and a.end_s >= until_s for a in alarms)


@pytest.mark.parametrize("disguise", DISGUISES)
@settings(max_examples=4)
@given(seed=SEEDS)
def test_a_standstill_sounds_on_time_and_to_the_end_in_any_disguise(patient, disguise, seed):
    lead, last_s = standstill(np.random.default_rng(seed), patient, disguise, duration_s=240)
    alarms = patient.alarms(lead)
    for kind in ("asystole", "bradycardia", "signal_loss"):
        assert sounds(alarms, kind, patient.due_s(last_s + 4), 239), kind
    assert min(alarm.onset_s for alarm in alarms) > last_s


@settings(max_examples=10)
@given(seed=SEEDS, gain=st.floats(0.15, 0.5), n_recovered=st.integers(4, 12))
def test_a_standstill_sounds_soon_after_a_small_lead_has_grown(patient, seed, gain, n_recovered):
    rng = np.random.default_rng(seed)
    lead, last_s = standstill(rng, patient, "P waves", duration_s=90)
    grows_s = last_s * (1 - (n_recovered - 0.5) / N_RESTING)
    lead *= np.interp(np.arange(len(lead)) / HZ, [grows_s, grows_s + 0.1], [gain, 1])
    assert sounds(patient.alarms(lead), "asystole", patient.due_s(last_s + 4), 89)


@settings(max_examples=12)
@given(seed=SEEDS, ratio=st.sampled_from([2, 3]))
def test_a_block_sounds_in_its_second_interval_though_the_p_waves_go_on(patient, seed, ratio):
    rng = np.random.default_rng(seed)
    atrial_s = patient.beats(rng, (1, 20 * ratio))
    into = np.arange(len(atrial_s)) - N_RESTING
    is_blocked = (into > 0) & (into % ratio > 0)
    beats_s = atrial_s[~is_blocked]
    alarms = patient.alarms(patient.lead(rng, beats_s, beats_s[-1], atrial_s[is_blocked]))
    due_s = patient.due_s(beats_s[N_RESTING + 1] + 60 / patient.limits_bpm[0])
    assert sounds(alarms, "bradycardia", due_s, beats_s[-1] - 2 * TICK_S)


@settings(max_examples=12)
@given(seed=SEEDS, gain=st.floats(0.15, 0.5))
def test_a_lead_that_shrinks_is_accepted_and_never_a_standstill(patient, seed, gain):
    rng = np.random.default_rng(seed)
    beats_s = patient.beats(rng, (1, 100))
    lead = patient.lead(rng, beats_s, beats_s[-1])
    between_s = beats_s[N_RESTING] - (0.3 if patient.subject == "adult" else 0.15)
    lead *= np.interp(np.arange(len(lead)) / HZ, [between_s - 0.05, between_s], [1, gain])
    for alarm in patient.alarms(lead):
        assert alarm.kind == "signal_loss" and alarm.end_s < between_s + 15


@pytest.mark.parametrize("fault", ["flat", "rail", "noise", "lost samples"])
@settings(max_examples=4)
@given(seed=SEEDS)
def test_a_lead_that_cannot_be_read_is_a_signal_loss_and_no_asystole(patient, fault, seed):
    rng = np.random.default_rng(seed)
    beats_s = patient.beats(rng, (1, 200))
    lead, lost_s = patient.lead(rng, beats_s, beats_s[-1]), beats_s[N_RESTING] + rng.uniform(0, 1)
    rest = slice(round(lost_s * HZ), None)
    n = len(lead[rest])
    samples = digitize(lead).astype(np.float64)
    samples[rest] = {
        "flat": lambda: 0,
        "rail": lambda: 4 * UNITS_PER_MV + rng.normal(0, 2, n),
        "noise": lambda: UNITS_PER_MV * muscle(rng, n),
        "lost samples": lambda: np.nan,
    }[fault]()
    recording = bradywatch.Recording.from_ecg(samples, HZ, subject=patient.subject)
    model = bradywatch.load_model("bradycardia").with_limits(*patient.limits_bpm)
    alarms = bradywatch.detect(model, recording, alarms="all")
    assert {alarm.kind for alarm in alarms} == {"signal_loss"}
    assert sounds(alarms, "signal_loss", patient.due_s(lost_s + 6), beats_s[-1] - 1)


@settings(max_examples=8)
@given(seed=SEEDS, lead_in_s=st.sampled_from([0.02, 0.05, 0.15]))
def test_paced_beats_that_capture_raise_nothing(patient, seed, lead_in_s):
    rng = np.random.default_rng(seed)
    beats_s = patient.beats(rng, (1, 60))
    lead = patient.lead(rng, beats_s, beats_s[-1])
    assert patient.alarms(lead + pacemaker_spikes(rng, len(lead), beats_s - lead_in_s)) == []


def test_a_pause_is_believed_in_a_lead_so_coarse_that_it_rests_flat():
    beats_s = 0.4 + np.cumsum([0.4] * 40 + [5] + [0.4] * 80)
    lead = np.rint(100 * simulate_ecg(beats_s, HZ, noise_mv=0, wander_mv=0)) / UNITS_PER_MV
    alarms = Patient("preterm", (100, 80), (), ()).alarms(lead)
    assert [alarm.kind for alarm in alarms if alarm.kind != "signal_loss"] == [
        "bradycardia",
        "asystole",
    ]


@pytest.mark.parametrize("disguise", ["P waves and spikes", "spikes and hum", "faint noise"])
def test_the_reference_equals_the_c_in_a_standstill_and_as_a_lead_shrinks(patient, disguise):
    rng = np.random.default_rng(0)
    lead, last_s = standstill(rng, patient, disguise, duration_s=50)
    beating = lead[: round(last_s * HZ / 2)]
    samples = digitize(np.r_[lead, beating / 6, np.full(3 * HZ, 5), beating, np.zeros(3 * HZ)])
    inputs = FrontEnd(HZ, patient.subject).push(samples)
    assert QUIET in inputs["kind"]
    assert inputs.tolist() == reference.run(samples, HZ, patient.subject).tolist()
