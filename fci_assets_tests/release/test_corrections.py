"""An owner's mistakes in correcting can themselves be corrected."""

import pytest

from fci_assets.errors import UsageError
from fci_assets.pipeline.listener import Listener
from fci_assets.release.audit import verify
from fci_assets.release.corrections import restore, retract, withdraw
from fci_assets.spec.load import load_spec
from fci_assets.studies.drawings import archive_report
from fci_assets_tests.monitor.test_notifications import webhook  # noqa: F401


def test_a_run_with_too_late_a_date_is_withdrawn_and_made_again_with_the_right_one(acme, webhook):  # noqa: F811
    acme.save(acme.data.loc[:"2012-08"])
    acme.release("2012-09-30")
    acme.save(acme.data.loc[:"2012-09"])
    withdraw(acme.home, "acme", acme.release("2021-10-31").release.vintage, "Meant 2012.", Listener())
    assert (acme.release("2012-09-30").added, len(webhook.received)) == (0, 3)
    assert f"{acme.release('2012-10-31').release.last_month:%Y-%m}" == "2012-09"
    known = acme.sql("SELECT DISTINCT known_from::TEXT AS day FROM observations WHERE period = '2012-09-01'")
    assert known["day"].tolist() == ["2012-10-31"]
    assert verify(acme.home, "acme", Listener()).faults == []


def test_a_mistaken_retraction_is_told_and_can_be_undone(acme, fci):
    acme.release()
    first, spec = acme.sql("FROM observations"), load_spec(acme.spec)
    assert "still gives this value" in fci("retract", "acme", "BAA", "2012-09", "--reason", "Typo").err
    assert 'A value of BAA was retracted ("Typo").' in acme.release().release.reason
    assert "Restored" in fci("retract", "acme", "BAA", "2012-09", "--undo", "--reason", "Meant AAA").out
    acme.release()
    assert acme.sql("FROM observations").equals(first)
    with pytest.raises(UsageError, match="nothing of it is retracted"):
        restore(acme.home, spec, "BAA", "2012-09", "Again", Listener())
    assert retract(acme.home, spec, None, "BAA", "2012-09", "It was", None, Listener())
    acme.release()
    assert len(acme.sql("FROM observations")) == len(first) - 1
    assert verify(acme.home, "acme", Listener()).faults == []


def test_with_its_only_release_withdrawn_an_index_fails_status_and_no_backfill_stands_in(acme, fci):
    withdraw(acme.home, "acme", acme.release("2012-09-30").release.vintage, "Wrong.", Listener())
    assert "Every release has been withdrawn." in fci("status").out
    acme.configure("[release]\napproval = true\n")
    with pytest.raises(UsageError, match="Approve a release first"):
        acme.release("2012-10-31", "2012-11-30")
    acme.configure()
    assert acme.release("2012-09-30").release.reason.startswith("Release 1 of this date was withdrawn.")


def test_a_release_that_was_cut_off_before_its_report_has_it_archived_later(acme):
    acme.release()
    archive_report(acme.home, "acme", only_if_hidden=False)
    assert "As of 2013-01-31 (release ID 1)" in acme.home.archived_report("acme", 1).read_text()
