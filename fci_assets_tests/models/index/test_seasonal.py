import numpy as np
import pytest

from fci_assets.models.index import adjust_by_stl, adjust_by_x13, seasonal

SEASONS = np.tile(np.arange(12) % 5 - 1.75, 15)


def trend():
    return np.random.default_rng(0).normal(0.05, 0.2, 180).cumsum()


def test_stl_is_close_to_rs():
    # R 4.2.2: x - stl(ts(x, frequency = 12), s.window = 13, robust = TRUE)$time.series[, "seasonal"]
    adjusted = adjust_by_stl(trend() + SEASONS)
    np.testing.assert_allclose(adjusted[[0, 90, 179]], [0.0981, 6.492, 10.1817], atol=0.01)


@pytest.mark.parametrize("adjust", [adjust_by_stl, adjust_by_x13])
def test_the_seasons_go_and_a_crisis_stays(adjust):
    if adjust is adjust_by_x13 and not seasonal.find_x13():
        pytest.skip("X-13ARIMA-SEATS is not installed")
    truth = trend() + 10 * (np.arange(180) == 100)
    errors = adjust(truth + SEASONS) - truth
    assert errors.std() < 0.1 * SEASONS.std()
    assert abs(errors[100]) < 0.3


def test_without_x13_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(seasonal, "X13_NAMES", ())
    with pytest.raises(ValueError, match=r"not installed.*X13PATH"):
        adjust_by_x13(trend())
