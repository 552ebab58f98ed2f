"""Today's program with boards that still run an earlier release. version1/ and version2/ hold the
micro:bit's images as releases 0.1.0 and 0.2.0 built them, each for the model of the same name in
tests/codegen/version1 or version2. These files are never written again."""

import json
from contextlib import ExitStack, nullcontext
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from host_board import HostBoard
from support.stimuli import ORDINARY, STIMULI, mixed_sources
from support.waveforms import digitized

from bradywatch import load_model
from bradywatch_codegen import device, packing
from bradywatch_codegen.device import releases, self_test, transport, uploading
from bradywatch_codegen.device.frames import Type
from bradywatch_codegen.device.link import BoardFailure, Link, SelfTest
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.inputs import HEART
from bradywatch_codegen.model import AlarmSettings

HERE = Path(__file__).parent
MODELS = HERE.parent / "tests/codegen"
NAMES = {1: "0.1.0", 2: "0.2.0"}
IMAGES = [(version, method) for version in NAMES for method in ("filter", "window", "sleep")]
each_release = pytest.mark.parametrize("version", NAMES)


def model_path(version, method):
    return MODELS / f"version{version}/{method}.json"


def model_of(version, method):
    return load_model(model_path(version, method))


@pytest.fixture
def old_board(emulable, monkeypatch):
    """Starts a released image, and gives a link to it. Every serial port then leads there too."""
    with ExitStack() as boards:

        def start(version, method):
            image = HERE / f"version{version}/microbit-{method}.bin"
            uart = boards.enter_context(transport.emulated(emulable("microbit"), image))
            monkeypatch.setattr(transport, "serial_port", lambda name: nullcontext(uart))
            return Link(uart, timeout_s=0.5)

        yield start


def assert_computes_as_specified(link, model, inputs):
    release = releases.on_board(link.status())
    inputs = release.known_among(inputs)
    assert np.array_equal(link.run(inputs).outputs, release.run(release.pack(model), inputs))


@pytest.mark.parametrize(
    "words",
    sorted(MODELS.glob("version?/*.words")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_a_model_is_packed_for_a_release_as_that_release_packed_it(words):
    release = releases.EARLIER[int(words.parent.name[-1]) - 1]
    packed = release.pack(load_model(words.with_suffix(".json")))
    assert packed.astype("<i4").tobytes() == words.read_bytes()


@pytest.mark.parametrize(("version", "method"), [*IMAGES, (2, "segmenter")])
def test_an_old_board_takes_an_upload_and_computes_with_it_as_specified(version, method, old_board):
    link, model = old_board(version, method), model_of(version, method).with_threshold_shift(0.5)
    assert releases.on_board(link.status()).name == NAMES[version]
    status = uploading.upload(link, model)
    assert (status.generation, status.self_test) == (1, SelfTest.PASSED)
    if model.kernel.intake is HEART:
        assert_computes_as_specified(link, model, STIMULI["interleaved"])


@each_release
def test_no_input_or_setting_makes_an_old_board_differ_from_its_specification(version, old_board):
    link, built_in = old_board(version, "filter"), model_of(version, "filter")
    for inputs in STIMULI.values():
        assert_computes_as_specified(link, built_in, inputs)
    rng = np.random.default_rng(0)
    for seed in range(3):
        floor_bpm, confirm_ms, release_ms = rng.integers([60, 0, 0], [100, 2000, 8000]).tolist()
        alarm = AlarmSettings(floor_bpm, confirm_ms, release_ms)
        model = replace(built_in.with_threshold_shift(20 * seed), alarm=alarm)
        if version == 2:
            model = model.with_limits(int(rng.integers(100, 130)), loss_s=int(rng.integers(2, 9)))
        uploading.upload(link, model)
        assert_computes_as_specified(link, model, mixed_sources(seed, minutes=3))


@pytest.fixture
def slowing():
    """Writes a file of beats that stay at 90 bpm for a minute, in the current folder."""
    beats_s = np.cumsum([0.4] * 50 + [0.667] * 90)
    return lambda: np.savetxt("infant.csv", beats_s, "%.3f", header="time_s", comments="")


@each_release
def test_the_commands_verify_and_upload_with_the_releases_own_file(
    version, old_board, run_command, slowing
):
    old_board(version, "filter")
    slowing()
    model = model_path(version, "filter")
    verify = ("verify", "infant.csv", "--board", "microbit", "--port", "P", "--model", model)
    code, out, _ = run_command(*verify)
    assert code == 0 and f"The board runs release {NAMES[version]}" in out

    code, out, err = run_command("upload", model, "--port", "P", "--floor-bpm", "70")
    assert code == 0 and "passed its self-test" in out and f"release {NAMES[version]}" in err
    code, _, err = run_command(*verify)
    assert code == 2 and f"release {NAMES[version]}, runs another model" in err
    code, out, _ = run_command(*verify, "--floor-bpm", "70", "--json")
    assert (code, json.loads(out)["earlier_release"]["name"]) == (0, NAMES[version])


def test_verify_says_that_a_result_was_corrected_and_calls_it_no_mismatch(old_board):
    """The first release had no rule for a monitor's rate that is under the limit."""
    deaf = model_of(1, "filter").with_threshold_shift(100)
    uploading.upload(old_board(1, "filter"), deaf)
    result = device.verify(deaf, STIMULI["ordinary rates"], "microbit", "P")
    assert result.mismatches == 0 and result.earlier_release.corrected_steps > 0
    assert "corrected since" in " ".join(result.earlier_release.explanation())


@each_release
def test_verify_takes_an_old_boards_own_beats_and_still_finds_a_wrong_output(
    version, old_board, monkeypatch
):
    old_board(version, "filter")
    model, ecg = model_of(version, "filter"), digitized([400] * 30 + [900] * 14, 250)
    run_ecg = Link.run_ecg

    def with_one_wrong_bit(*arguments):
        run = run_ecg(*arguments)
        run.outputs["flags"][70] ^= 1
        return run

    monkeypatch.setattr(Link, "run_ecg", with_one_wrong_bit)
    result = device.verify(model, ecg, "microbit", "P")
    assert (result.mismatches, result.first_mismatch.step, result.alarms) == (1, 70, 1)
    assert result.beats >= 40 and result.earlier_release.beats_taken_as_given


@pytest.mark.parametrize(
    ("method", "model", "cause"),
    [
        ("filter", model_of(2, "filter"), "cannot read a filter with one bank"),
        ("filter", model_of(1, "filter").with_limits(90), "no setting limit_bpm.* from 100 to 90"),
        ("sleep", model_of(2, "sleep"), "cannot read a sleep model that judges"),
    ],
    ids=["filter", "limit", "sleep"],
)
def test_what_the_first_release_lacks_is_named_before_anything_is_sent(
    method, model, cause, old_board
):
    link = old_board(1, method)
    with pytest.raises(InputError, match=rf"release 0\.1\.0, which .*{cause}.*bradywatch flash"):
        uploading.upload(link, model)
    assert link.status().monitoring


@pytest.mark.parametrize("release", releases.EARLIER, ids=lambda release: release.name)
@pytest.mark.parametrize("setting", fields(AlarmSettings), ids=lambda setting: setting.name)
def test_a_setting_reaches_an_old_board_or_is_refused_but_is_never_dropped(release, setting):
    alarm = AlarmSettings(**{setting.name: setting.default + 10})
    model = replace(model_of(1, "filter"), alarm=alarm)
    if release.lack(model):
        assert setting.name in release.lack(model)
    else:
        assert packing.unpack(release.pack(model))[1] == alarm


@each_release
def test_an_old_board_that_fails_an_upload_is_not_said_to_have_damaged_tables(
    version, old_board, monkeypatch
):
    link, window = old_board(version, "window"), model_of(version, "window")
    with pytest.raises(BoardFailure, match="needs more than its work area") as too_large:
        longer = replace(
            window.detector.front_end, baseline=window.detector.front_end.baseline + 20
        )
        uploading.upload(link, replace(window, detector=replace(window.detector, front_end=longer)))
    monkeypatch.setattr(self_test, "expected_crc", lambda *_: 1)
    with pytest.raises(BoardFailure, match="a result has been corrected since") as corrected:
        uploading.upload(link, window.with_threshold_shift(1))
    assert "damaged" not in f"{too_large.value} {corrected.value}"
    assert link.status().generation == 0


def test_a_floor_that_a_limit_took_down_comes_back_on_a_board_of_0_2_0(old_board):
    link = old_board(2, "filter")
    floors_bpm = [device.set_limits(link, limit_bpm).floor_bpm for limit_bpm in (70, 75, 100)]
    assert floors_bpm == [70, 75, 80]
    device.set_limits(link, 70, 60, 5)
    assert device.set_limits(link, 100) == (100, 60, 5)
    with pytest.raises(InputError, match="no asystole alarm"):
        device.set_limits(link, asystole_s=3)
    assert [row.event for row in device.read_log(link)].count("limits") >= 5


@pytest.fixture(scope="module")
def new_board(host_build, tmp_path_factory):
    return HostBoard(host_build, "microbit", model_of(1, "filter"), tmp_path_factory.mktemp("host"))


def store_as_released(board, release, model):
    """Leave the slot that this release would have stored under an image of the first filter."""
    words = release.pack(model)
    owner = uploading.crc(release.pack(model_of(1, "filter")))
    vector_crc = self_test.expected_crc(words)
    header = np.array(
        [int.from_bytes(b"BWS1", "little"), owner, 1, len(words), vector_crc, 0], np.uint32
    )
    slot = np.r_[packing.sealed(header.view(np.int32)), words].astype("<i4").view(np.uint8)
    board.erase()
    board.slots[: len(slot)] = slot


@pytest.mark.parametrize("release", releases.EARLIER, ids=lambda release: release.name)
def test_a_new_image_runs_and_verifies_a_slot_that_an_earlier_release_stored(
    release, new_board, emulable, monkeypatch
):
    emulable("microbit")
    model = model_of(1, "filter").with_threshold_shift(1)
    store_as_released(new_board, release, model)
    with new_board.power_on() as life:
        status = life.link.status()
        assert (status.generation, status.model_version, status.monitoring) == (
            1,
            release.version,
            True,
        )
        monkeypatch.setattr(transport, "serial_port", lambda name: nullcontext(life))
        result = device.verify(model, ORDINARY[:200], "microbit", "P")
    assert (result.mismatches, result.earlier_release) == (0, None)


def test_an_old_slot_whose_self_test_differs_is_put_down_to_a_corrected_result(new_board):
    """With this floor, the first release's rules give other outputs for the known vector."""
    model = replace(model_of(1, "filter").with_threshold_shift(50), alarm=AlarmSettings(148))
    store_as_released(new_board, releases.EARLIER[0], model)
    with (
        new_board.power_on() as life,
        pytest.raises(BoardFailure, match=r"intact.*corrected since"),
    ):
        life.link.ask(Type.START)
