"""What a wrong decision costs at each chance to vote, given the decisions around it.

Costs are in seconds of delay. A vote in an episode is worth the time until the next one that would
come, and nothing once the alarm sounds. A false vote costs little if another would come anyway.
"""

from dataclasses import dataclass

import numpy as np

from bradywatch.detectors.chain.tuning import Reals
from bradywatch.detectors.filter.features import Mask
from bradywatch_codegen.arrays import Integers

FALSE_ALARM_S = 4
MISS_S = 15  # beyond the snippet's end
GUARANTEE_S = 2  # the same, where the rate is so low that a guarantee will soon sound
# Every chance keeps a little weight, so that the tables also suit those that decide nothing here.
LEAST_RIGHT_S, LEAST_FALSE_SHARE = 0.01, 0.1


@dataclass(frozen=True, eq=False)
class Chances:
    """Arrays of [chance, snippet], in order of time. `row` is each one's row in its batch."""

    row: Integers
    time_s: Reals
    right: Mask
    false: Mask
    forced: Mask  # the alarm sounds whatever the tables say
    unvoted_s: Reals  # [snippet]: the time that an episode without a vote is charged
    weight: Reals  # [snippet]

    def error_costs(self, probability: Reals) -> Reals:
        """For each row, from each row's probability of an episode."""
        own = probability[self.row]
        # A threshold is harder than a draw by the probability. No vote is quite sure to come.
        voting = np.where(self.forced, 0.9, 0.98 * own**2 / (own**2 + (1 - own) ** 2))
        right, false = voting * self.right, voting * self.false

        silent_so_far = np.cumprod(1 - right, axis=0) / (1 - right)
        wait_s, alarm_s = np.empty_like(right), self.unvoted_s
        for chance in reversed(range(len(right))):
            wait_s[chance] = alarm_s - self.time_s[chance]
            alarm_s = alarm_s - right[chance] * wait_s[chance]
        gain_s = silent_so_far * wait_s + LEAST_RIGHT_S
        loss_s = FALSE_ALARM_S * (np.prod(1 - false, axis=0) / (1 - false) + LEAST_FALSE_SHARE)

        judged = self.right | self.false
        error_costs = np.zeros_like(probability)
        error_costs[self.row[judged]] = (np.where(self.right, gain_s, -loss_s) * self.weight)[
            judged
        ]
        return error_costs
