"""Whatever an owner does, in whatever order, no release's numbers change and each can be worked out again."""

import os
import shutil
import tempfile
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from fci_assets.errors import FciError, StoreError, UsageError
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.release.approval import approve, discard
from fci_assets.release.audit import verify
from fci_assets.release.corrections import restore, retract, withdraw
from fci_assets.release.issue import issue
from fci_assets.release.request import Request
from fci_assets.spec.load import load_spec
from fci_assets.store.home import Home
from fci_assets_tests.acme import Acme, month_ends

DAYS = month_ends("2005-01", "2005-06")
QUIET, STEPS = Listener(), Counter()
OF_ISSUED = """FROM {} JOIN (SELECT release_id, vintage FROM releases WHERE kind = 'issued'
    AND status = 'standing') USING (vintage)"""
SPECS = [
    ("BAA - AAA", "BAA - AAA"),
    ("BAA - AAA", "AAA - GS10"),
    ("[forecast]", "[series.BAA]\nlag = 35\n[forecast]"),
    ("[forecast]", "[series.AAA]\nprivate = true\n[forecast]"),
]
CELLS = st.tuples(st.sampled_from(["BAA", "LOANS"]), st.sampled_from(["2003-03", "2004-12", "2005-02"]))


@contextmanager
def refused_for_a_draft():
    try:
        yield
    except UsageError as error:
        if "would discard it" not in str(error):
            raise


class Owner(RuleBasedStateMachine):
    @initialize()
    def begin(self):
        folder = Path(tempfile.mkdtemp())
        self.acme, self.seen, self.backup = Acme(folder, Home(folder / "home")), {}, None
        self.acme.data = self.acme.data.loc[:"2005-06"]
        self.acme.save(self.acme.data)
        self.edit_the_spec(SPECS[0])
        self.acme.release(DAYS[0])

    @rule(day=st.sampled_from(DAYS), draft=st.booleans())
    def run(self, day, draft):
        with refused_for_a_draft():
            issue(
                self.acme.home,
                Request(load_spec(self.acme.spec), None, (day,), wants_draft=draft),
                Workers(1),
                QUIET,
            )

    @rule(day=st.sampled_from(DAYS), cell=CELLS, change=st.sampled_from(SPECS), draft=st.booleans())
    def edit_and_release(self, day, cell, change, draft):
        """Hypothesis leaves out many rules in each history, and few would otherwise have many releases."""
        self.edit_the_file(cell)
        self.edit_the_spec(change)
        self.run(day, draft)
        self.approve()

    @rule(at=st.integers(0, len(DAYS) - 2))
    def backfill(self, at):
        with refused_for_a_draft():
            self.acme.release(*DAYS[at : at + 2])

    @rule()
    def approve(self):
        preview = self.acme.home.preview("acme")
        preview.parent.mkdir(exist_ok=True)
        preview.touch()
        try:
            approve(self.acme.home, "acme", "Seen.", QUIET)
        except FciError as error:
            assert "is stale" in str(error) or "no draft" in str(error)  # noqa: PT017

    @rule()
    def discard(self):
        with suppress(UsageError):
            discard(self.acme.home, "acme", QUIET)

    @rule(change=st.sampled_from(SPECS))
    def edit_the_spec(self, change):
        self.acme.configure(change=change, quick=('start = "2002-01"', 'start = "2002-01"\nvariants = []'))

    @rule(cell=CELLS)
    def edit_the_file(self, cell):
        self.acme.data.loc[cell[1], cell[0]] *= 1.01
        self.acme.save(self.acme.data)

    @rule(day=st.sampled_from(DAYS))
    def withdraw(self, day):
        with suppress(UsageError):
            withdraw(self.acme.home, "acme", day, "Wrong.", QUIET)

    @rule(cell=CELLS)
    def retract(self, cell):
        with suppress(UsageError):
            retract(self.acme.home, load_spec(self.acme.spec), None, *cell, "Wrong.", None, QUIET)

    @rule(cell=CELLS)
    def undo_a_retraction(self, cell):
        with suppress(UsageError):
            restore(self.acme.home, load_spec(self.acme.spec), *cell, "Right.", QUIET)

    @rule()
    def back_up(self):
        self.backup = self.acme.home.store.read_bytes()

    @precondition(lambda self: self.backup)
    @rule()
    def restore_the_store_alone(self):
        """It is either refused, or has all that was published."""
        newer = self.acme.home.store.read_bytes()
        self.acme.home.store.write_bytes(self.backup)
        try:
            self.acme.release(DAYS[-1])
        except StoreError:
            self.acme.home.store.write_bytes(newer)

    @invariant()
    def nothing_that_was_published_has_changed(self):
        queries = {
            "values": "FROM release_values",
            **{name: OF_ISSUED.format(name) + " ORDER BY ALL" for name in ("revisions", "index_vintages")},
        }
        for name, query in queries.items():
            now = dict(list(self.acme.sql(query).groupby("release_id")))
            assert name != "values" or {key[1] for key in self.seen} <= now.keys()
            for release_id, rows in now.items():
                rows = rows.reset_index(drop=True)
                assert self.seen.setdefault((name, release_id), rows).equals(rows), (name, release_id)
        assert self.acme.sql("FROM releases WHERE status = 'standing'")["vintage"].is_unique
        gaps = """SELECT "value" - sum(contribution) AS gap FROM index_values JOIN contributions
            USING (index_id, month) GROUP BY month, "value"
            UNION ALL SELECT revision - new_data - revised_data - reestimation FROM revisions"""
        assert (self.acme.sql(gaps)["gap"].abs() < 1e-9).all()
        STEPS["steps"] += 1

    def teardown(self):
        if hasattr(self, "acme"):
            try:
                assert verify(self.acme.home, "acme", QUIET).faults == []
                STEPS.update(histories=1, releases=len(self.acme.sql("FROM releases")))
                print(dict(STEPS))
            finally:
                shutil.rmtree(self.acme.folder)


STEP_COUNT = 40 if "FCI_HISTORIES" in os.environ else 12
TestOwner = Owner.TestCase
TestOwner.settings = settings(
    max_examples=int(os.environ.get("FCI_HISTORIES", "2")),
    stateful_step_count=STEP_COUNT,
    phases=["generate"],
)
