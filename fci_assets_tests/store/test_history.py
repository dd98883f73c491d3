"""What is stored when files change, and what was known when."""

import gzip
import hashlib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fci_assets.sources.series import RawFile
from fci_assets.store.database import open_store, scalar
from fci_assets.store.raw import keep_raw
from fci_assets.store.timeline import Layer, Span, changes


def known(acme, series, day):
    query = "SELECT period, value FROM observations_as_of(?) WHERE series = ? ORDER BY period"
    return acme.sql(query, day, series).set_index("period")["value"]


def test_raw_bytes_are_kept_unchanged_by_hash(acme):
    acme.release()
    content = (acme.folder / "rates.csv").read_bytes()
    [kept] = acme.home.raw.rglob(f"{hashlib.sha256(content).hexdigest()}.gz")
    assert gzip.decompress(kept.read_bytes()) == content


def test_numbers_and_repetitive_text_are_both_kept_as_small_as_gzip_makes_them(acme):
    numbers = ",".join(map(str, np.random.default_rng(0).normal(size=9000).round(4))).encode()
    with open_store(acme.home) as db:
        for content in (numbers, b"<Obs value='1'/>" * 9000, b""):
            raw = RawFile("file", "file", content)
            keep_raw(db, acme.home, raw)
            [kept] = acme.home.raw.rglob(f"{raw.sha256}.gz")
            assert gzip.decompress(kept.read_bytes()) == content
            assert kept.stat().st_size <= 1.05 * len(gzip.compress(content, compresslevel=4))


def test_a_first_load_counts_as_known_its_lag_after_each_period(acme):
    acme.configure("[series.IP]\nlag = 45\n")
    acme.release()
    assert known(acme, "IP", "2010-03-16").index[-1] == pd.Timestamp("2009-12")
    assert known(acme, "IP", "2010-03-17").index[-1] == pd.Timestamp("2010-01")
    assert known(acme, "BAA", "2010-03-01").index[-1] == pd.Timestamp("2010-02")
    assert acme.sql("FROM releases")["assumed_lags"].all()


def test_a_changed_value_is_known_from_the_run_that_saw_it_and_nothing_else_is_stored_again(acme):
    acme.release("2013-01-31")
    old = acme.data.loc["2005-06", "BAA"]
    acme.data.loc["2005-06", "BAA"] = 9.0
    acme.save(acme.data)
    acme.release("2013-02-28")
    assert known(acme, "BAA", "2013-02-27")["2005-06-01"] == old
    assert known(acme, "BAA", "2013-02-28")["2005-06-01"] == 9.0
    with open_store(acme.home) as db:
        assert scalar(db, "SELECT count(*) FROM series_values") == acme.data.size + 1


def test_a_short_download_deletes_nothing(acme):
    acme.release("2013-01-31")
    acme.save(acme.data.iloc[-36:])
    assert acme.release("2013-02-10").added == 0
    assert len(known(acme, "LOANS", "2013-02-10")) == len(acme.data)


def test_a_short_rebased_download_is_chained_to_the_history(acme):
    acme.save(acme.data.iloc[:-1])
    acme.release("2012-12-31")
    acme.save(acme.data.iloc[-3:].assign(CPI=lambda recent: 100 * recent["CPI"] / recent["CPI"].iloc[0]))
    acme.release("2013-01-31")
    np.testing.assert_allclose(
        known(acme, "CPI", "2013-01-31").pct_change(), acme.data["CPI"].pct_change(), atol=1e-12
    )
    np.testing.assert_array_equal(known(acme, "CPI", "2012-12-31"), acme.data["CPI"].iloc[:-1])
    assert ("rebased", "CPI") in acme.alerts()


PERIODS = np.arange("2020-01", "2020-09", dtype="datetime64[M]").astype("datetime64[D]")


@given(
    st.lists(st.lists(st.sampled_from([1.0, 2.0, -3.0]), min_size=8, max_size=8), min_size=2, max_size=5),
    st.randoms(use_true_random=False),
)
def test_vintages_loaded_in_any_order_each_read_back_as_they_were(vintages, random):
    layers = [
        Layer(date(2021, 1 + n, 1), None, PERIODS[: 4 + n], np.array(values[: 4 + n]))
        for n, values in enumerate(vintages)
    ]
    stored, spans = (
        changes(pd.DataFrame(columns=["known_from", "period", "value"]), {}, layers[:1])[0][:0],
        {},
    )
    for layer in random.sample(layers, len(layers)):
        stored = pd.concat([stored, changes(stored, spans, [layer])[0]]).sort_values(
            "known_from", kind="stable"
        )
        spans[layer.known_from] = Span(None, layer.periods[0].item(), layer.periods[-1].item())
    for layer in layers:
        then = stored[stored["known_from"] <= pd.Timestamp(layer.known_from)].drop_duplicates(
            "period", keep="last"
        )
        assert then.sort_values("period")["value"].dropna().tolist() == pytest.approx(layer.values)


def test_vintages_that_only_a_later_backfill_loaded_are_published(acme):
    def arrives(month):
        rows = acme.data.loc[:month].iloc[:-1].to_timestamp().to_csv(header=False, date_format="%m/%d/%Y")
        (acme.folder / f"{month}.csv").write_text(
            f"sasdate,{','.join(acme.data)}\nTransform:{',1' * 6}\n{rows}"
        )

    acme.configure(vintages=("rates.csv", "2012-*.csv"))
    arrives("2012-12")
    acme.release("2012-12-31")
    issued = known(acme, "BAA", "2012-12-31")
    arrives("2012-05")
    acme.release("2012-05-31", "2012-06-30")
    assert known(acme, "BAA", "2012-05-31").equals(issued[:"2012-04"])
    assert known(acme, "BAA", "2012-12-31").equals(issued)
