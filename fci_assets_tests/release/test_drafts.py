"""A draft publishes nothing, and its approval publishes exactly it."""

import pytest

import fci_assets
from fci_assets.assets.instance import open_instance
from fci_assets_tests.acme import assert_same_tables
from fci_assets_tests.clicks import QUIET, Clicks, failure, shown
from fci_assets_tests.monitor.test_notifications import webhook  # noqa: F401

AS_OF = ("--as-of", "2013-01-31")


def test_approval_issues_what_was_previewed_whatever_became_of_the_sources(acme, fci, webhook):  # noqa: F811
    plain = acme.elsewhere()
    acme.release("2012-12-31")
    before, typo = acme.home.published.read_bytes(), acme.data.replace(acme.data["BAA"].iloc[-1], 61.2)
    acme.save(typo)
    assert (
        "AAA, BAA, CPI, GS10, IP and LOANS: gained 2012-12." in fci("run", acme.spec, *AS_OF, "--draft").out
    )
    acme.save(acme.data)
    assert fci("run", acme.spec, *AS_OF, "--draft").status == 0
    preview = acme.home.preview("acme").read_text()
    assert "<b>Draft.</b>" in preview
    assert "The latest reading goes from" in preview
    assert (acme.home.published.read_bytes() == before, len(webhook.received)) == (True, 1)
    assert "a draft as of 2013-01-31 waits" in fci("status").out

    (acme.folder / "rates.csv").unlink()
    assert fci("approve", "acme", "--note", "Calm <on> the whole.").status == 0
    assert "Calm &lt;on&gt; the whole." in acme.home.report("acme").read_text()
    assert "Calm &lt;on&gt; the whole." in webhook.received[1]
    assert (fci("approve", "acme").status, acme.home.preview("acme").exists()) == (2, False)
    last = acme.sql("FROM releases").iloc[-1]
    assert (last["release_id"], last["commentary"], last["approved_by"]) == (
        2,
        "Calm <on> the whole.",
        last["made_by"],
    )
    for day in ("2012-12-31", "2013-01-31"):
        plain.release(day)
    assert_same_tables(acme, plain)


def test_a_draft_outlives_no_withdrawal_and_is_not_approved_unseen_or_lost_to_a_replay(acme, fci):
    acme.release("2012-12-31")
    draft = fci_assets.run(acme.spec, home=acme.home.path, as_of="2013-01-31", draft=True)
    assert (draft.is_draft, f"{draft.index.index[-1]:%Y-%m}") == (True, "2012-12")
    with pytest.raises(fci_assets.UsageError, match="would discard it"):
        acme.release("2012-06-30")
    acme.home.preview("acme").unlink()
    assert "nobody has seen it" in fci("approve", "acme").err
    fci("withdraw", "acme", "--vintage", "2012-12-31", "--reason", "Wrong")
    with pytest.raises(fci_assets.FciError, match="is stale"):
        fci_assets.approve("acme", home=acme.home.path)
    assert len(acme.sql("FROM releases")) == 1


def test_with_approval_dagster_stops_at_a_draft_and_a_job_issues_it(acme, webhook):  # noqa: F811
    acme.configure("[release]\napproval = true\n[series.BAA]\nmax = 50\n")
    with open_instance(acme.home) as instance:
        clicks = Clicks(acme.home, instance, acme.spec)
        for _ in range(2):
            result = clicks.materialise("acme_monthly", "2013-01")
            assert result.success, failure(result)
        assert [e.asset_key.path for e in result.get_asset_materialization_events()] == [["acme", "draft"]]
        assert shown(result, "acme/draft")[None]["month"] == "2012-12"
        [told] = webhook.received
        assert ("waits" in told, "2012-12" in told, acme.home.published.exists()) == (True, False, False)

        config = {"ops": {"acme__approve": {"config": {"note": "Seen.", "approved_by": "The desk"}}}}
        approved = clicks.defs.resolve_job_def("acme_approve").execute_in_process(config | QUIET, instance)
    assert shown(approved, "acme/index_values")["2013-01-01"]["release_id"] == 1
    assert acme.sql("SELECT commentary, approved_by FROM releases").iloc[0].tolist() == ["Seen.", "The desk"]
    assert (acme.home.exports("acme") / "acme.xlsx").exists()
