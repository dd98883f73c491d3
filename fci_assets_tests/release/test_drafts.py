"""A draft publishes nothing, and its approval publishes exactly it."""

from datetime import date

import pytest

import fci_assets
from fci_assets.assets.instance import open_instance
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.release.approval import approve
from fci_assets.release.corrections import retract
from fci_assets.release.issue import issue
from fci_assets.release.request import Request
from fci_assets.spec.load import load_spec
from fci_assets.store.registry import entries
from fci_assets.studies import store_study_data
from fci_assets_tests.acme import assert_same_tables
from fci_assets_tests.clicks import QUIET, Clicks, failure, shown
from fci_assets_tests.monitor.test_notifications import webhook  # noqa: F401

AS_OF = ("--as-of", "2013-01-31")


def draft(acme, day, data=None):
    """Without Dagster, and with a blank page for its preview."""
    request = Request(load_spec(acme.spec), data, (date.fromisoformat(day),), wants_draft=True)
    issue(acme.home, request, Workers(1), Listener())
    acme.home.preview("acme").parent.mkdir(exist_ok=True)
    acme.home.preview("acme").touch()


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


def test_a_discarded_draft_leaves_no_value_though_a_study_and_a_retraction_came_between(acme, fci):
    acme.configure("[studies.unit_roots]\n")
    acme.save(acme.data.loc[:"2012-11"])
    acme.release("2012-12-31")
    acme.save(acme.data.replace(acme.data["BAA"].iloc[-1], 61.2))
    draft(acme, "2013-01-31")
    store_study_data(acme.home, load_spec(acme.spec), None, date(2013, 2, 1), Listener())
    retract(acme.home, load_spec(acme.spec), None, "CPI", "2012-12", "Wrong", None, Listener())
    assert "as of 2013-01-31 is discarded" in fci("discard", "acme").out
    assert ("waits" in fci("status").out, fci("discard", "acme").status) == (False, 2)

    acme.save(acme.data)
    acme.release("2013-02-28")
    december = acme.sql("SELECT series, value FROM observations WHERE period = '2012-12-01'")
    assert dict(december.to_numpy()) == acme.data.iloc[-1].drop("CPI").to_dict()
    assert len(december) == 5


def test_a_trial_with_other_data_redirects_the_schedule_only_once_it_is_approved(acme):
    acme.release("2012-12-31")
    draft(acme, "2013-01-31", data=acme.folder)
    assert entries(acme.home)["acme"].data is None
    approve(acme.home, "acme", None, Listener())
    assert entries(acme.home)["acme"].data == str(acme.folder)


def test_a_release_behind_a_later_simulated_one_has_its_own_preview_and_archived_report(acme, fci):
    acme.release("2012-11-30", "2012-12-31")
    fci("run", acme.spec, "--as-of", "2012-06-30", "--draft")
    assert "As of 2012-06-30 (a draft)" in acme.home.preview("acme").read_text()
    assert fci("approve", "acme").status == 0
    assert "As of 2012-06-30 (release ID 3)" in acme.home.archived_report("acme", 3).read_text()
