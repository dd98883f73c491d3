import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from fci_assets.models.index import tight_episodes
from fci_assets.models.index.episodes import area_under_roc


def test_an_episode_must_reach_the_threshold_and_outlasts_a_short_dip():
    index = np.array([0.9, 0, 0, 0, 0.6, 1.2, 0.7, 0, 0, 0.8, 0, 0, 0, 1.0])
    assert tight_episodes(index) == [range(4, 10), range(13, 14)]
    assert tight_episodes(index, threshold=2) == []


def test_the_area_under_the_roc_curve_is_mann_and_whitneys_statistic_with_ties():
    rng = np.random.default_rng(0)
    events = rng.random(200) < 0.2
    values = (events + rng.normal(size=200)).round()
    statistic = mannwhitneyu(values[events], values[~events]).statistic
    assert area_under_roc(values, events) == pytest.approx(statistic / events.sum() / (~events).sum())
