"""Simulated ECGs for a simulated board: a level of 16 bits for each millisecond."""

import numpy as np
from support.waveforms import digitized

from bradywatch import load_model
from bradywatch_codegen.device.link import Pin

MODEL = load_model("bradycardia")
FAULT = Pin.ALARM | Pin.FAULT


def levels(rr_ms):
    return digitized(rr_ms, 1000).samples.astype(np.uint16) << 6


def flat_from(ecg, start_s):
    return ecg[: 1000 * start_s]


REST = levels([400] * 250)

# A bradycardia from 16 s on, then a standstill in a clean signal, and the heart's return.
STANDSTILL_S = (34, 54)
STANDSTILL = levels([400] * 40 + [900] * 20 + [20_000] + [400] * 100)

EVENTFUL_RR_MS = [400] * 70 + [550, 700, 850] + [1000] * 9 + [400] * 130
BRADYCARDIA_S, LOSS_S = (28, 39.1), (62, 73)
EVENTFUL = levels(EVENTFUL_RR_MS)
EVENTFUL[1000 * LOSS_S[0] : 1000 * LOSS_S[1]] = 0xFFFF
