"""All that this program keeps of earlier releases, so that it can still serve their boards.

A new release adds its predecessor to `EARLIER`, with an image of it in hil_tests."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields

import numpy as np

from bradywatch_codegen import packing, reference, stream
from bradywatch_codegen.device.link import Status
from bradywatch_codegen.device.releases import intervals_0_1, intervals_0_2, monitor
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.inputs import HEART, Intake
from bradywatch_codegen.model import AlarmSettings, Model
from bradywatch_codegen.packing import PackedModel
from bradywatch_codegen.reference.monitor import MonitorReference
from bradywatch_codegen.stream import Inputs, Outputs


@dataclass(frozen=True)
class Release:
    name: str
    version: int  # of both its protocol and its words
    settings: tuple[str, ...]  # the alarm settings that its words hold
    later_kinds: tuple[int, ...]  # of input, which it does not know
    stack_bytes: int
    follower: Callable[[AlarmSettings], monitor.Follower]

    @property
    def monitors(self) -> Mapping[Intake, MonitorReference]:
        """Only the monitor of the heart has changed since."""
        return {**reference.MONITORS, HEART: monitor.ReleasedHeartMonitor(self.follower)}

    def known_among(self, inputs: Inputs) -> Inputs:
        """The inputs that this release can be given."""
        return inputs[~np.isin(inputs["kind"], self.later_kinds)]

    def run(self, words: PackedModel, inputs: Inputs) -> Outputs:
        """What this release is specified to compute."""
        return reference.monitor_for(words, self.monitors).run(words, inputs)

    def lack(self, model: Model) -> str | None:
        """What `model` needs and this release does not have, if anything."""
        layout = model.kernel.later_layout(model.detector)
        if layout and layout.first_version > self.version:
            return f"cannot read {layout.description}"
        for setting in fields(AlarmSettings):
            value = getattr(model.alarm, setting.name)
            if setting.name not in self.settings and value != setting.default:
                change = f"from {setting.default} to {value}"
                return f"has no setting {setting.name}, and this model changes that {change}"
        return None

    def pack(self, model: Model) -> PackedModel:
        """The words that this release reads. Refuses a model that would lose anything in them."""
        if lack := self.lack(model):
            raise InputError(
                f"the board runs an image of release {self.name}, which {lack}; "
                "`bradywatch flash` gives it a new image"
            )
        return packing.as_version(packing.pack(model), self.version)


_FIRST_SETTINGS = ("floor_bpm", "confirm_ms", "release_ms")
EARLIER = (
    Release(
        name="0.1.0",
        version=1,
        settings=_FIRST_SETTINGS,
        later_kinds=(stream.GAP, stream.QUIET),
        stack_bytes=1024,
        follower=intervals_0_1.FollowerOfFirstRelease,
    ),
    Release(
        name="0.2.0",
        version=2,
        settings=(*_FIRST_SETTINGS, "limit_bpm", "loss_ms"),
        later_kinds=(stream.QUIET,),
        stack_bytes=1280,
        follower=intervals_0_2.FollowerOfSecondRelease,
    ),
)
_BY_VERSION = {release.version: release for release in EARLIER}


def on_board(status: Status) -> Release | None:
    """The earlier release whose image a board runs. None for today's."""
    return _BY_VERSION.get(status.protocol_version)


def that_wrote(words: PackedModel) -> Release | None:
    """The earlier release that packed models in this version of the words. None for today's."""
    return _BY_VERSION.get(int(words[packing.VERSION_WORD]))
