"""A converter's range is so many times the rating of its own input's CT. GE's UR manual gives 46."""

import math

import numpy as np
import pytest

from tests.support import inject, settings_for, sine


@pytest.mark.parametrize(("phase_rating", "ground_rating"), [(5, 5), (1, 1), (5, 1), (1, 5)])
@pytest.mark.parametrize("name", ["IA", "IG"])
def test_an_input_clips_at_46_times_its_own_rating(phase_rating, ground_rating, name):
    tables = {"50P1": {"pickup": 20}, "50G1": {"pickup": 20}}
    settings = settings_for("ge-d60", tables, ct=f"1000/{phase_rating}", ct_ground=f"100/{ground_rating}")
    full_scale = {1: 46, 5: 230}[phase_rating if name == "IA" else ground_rating]

    def measured(amperes):
        runner = inject(settings, lambda time: {name: sine(time, amperes)}, 0.05, [name])
        return np.abs(runner.recorder.series(name)[-1])

    assert measured(0.98 * full_scale) == pytest.approx(0.98 * full_scale, rel=1e-3)
    # The fundamental of a sine that is cut at half its peak is 1/3 + sqrt(3) / (2 pi) of the whole one's.
    assert measured(2 * full_scale) == pytest.approx(2 * full_scale * (1 / 3 + math.sqrt(3) / (2 * math.pi)), rel=0.01)
