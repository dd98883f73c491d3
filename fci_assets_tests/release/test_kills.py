"""Whenever a command on the record is killed, the tables are whole, and giving it again finishes its work."""

import os
import random
import re
import shutil
import time
from collections import Counter

import duckdb
import pytest

from fci_assets.pipeline.listener import Listener
from fci_assets.release.audit import verify
from fci_assets.store.home import Home
from fci_assets.studies import write_report
from fci_assets_tests.assets.test_faults import PROCESSES, command, finish
from fci_assets_tests.release.test_drafts import draft
from fci_assets_tests.released.conftest import archived, unpack  # noqa: F401

KILLS = int(os.environ.get("FCI_RECORD_KILLS", "1"))
"""For each command."""
COMMANDS = {
    "draft": ["run", "SPEC", "--as-of", "2013-01-31", "--draft"],
    "conceal": ["run", "SPEC", "--as-of", "2013-01-31"],
    "approve": ["approve", "acme", "--note", "Seen."],
    "discard": ["discard", "acme"],
    "withdraw": ["withdraw", "acme", "--vintage", "2012-12-31", "--reason", "Wrong."],
    "retract": ["retract", "acme", "BAA", "2012-03", "--reason", "Wrong."],
    "rename": ["rename", "acme", "apex"],
    "remove": ["remove", "acme", "--yes"],
    "migrate": ["diff", "acme", "4", "5"],
}
IN_THE_STORE = """SELECT (SELECT version FROM store_format), (SELECT count(*) FROM drafts),
    (SELECT count(*) FROM series_values), (SELECT list(kind ORDER BY release_id) FROM releases)"""


def tables_of(home):
    with duckdb.connect(home.published, read_only=True) as db:
        names = [name for (name,) in db.execute("SHOW TABLES").fetchall()]
        query = "SELECT COLUMNS(lambda c: NOT ends_with(c, '_at')) FROM {}"
        return {name: rows for name in names if (rows := db.execute(query.format(name)).fetchall())}


def all_of(home):
    """The tables, the store, the files that people are given, and which release each report says it is of."""
    with duckdb.connect(home.store, read_only=True) as db:
        stored = db.execute(IN_THE_STORE).fetchall()
    given = [
        path for folder in ("reports", "exports", "drafts") for path in home.path.glob(f"{folder}/**/[!.]*.*")
    ]
    said = {
        path: path.suffix == ".html" and re.findall(r"As of \S+ \(.*?\)", path.read_text()) for path in given
    }
    return tables_of(home), stored, said, sorted(path.name for path in home.indices.glob("[!.]*"))


@pytest.mark.parametrize("name", COMMANDS if KILLS > 1 else ["withdraw", "migrate"])
def test_a_killed_command_tears_nothing_and_can_be_given_again(name, acme, unpack, tmp_path):  # noqa: F811
    home = Home(unpack() / "home") if name == "migrate" else acme.home
    if name != "migrate":
        for day in ("2012-11-30", "2012-12-31"):
            acme.release(day)
            write_report(home, "acme")
    if name in ("approve", "discard"):
        draft(acme, "2013-01-31")
    if name == "conceal":
        acme.configure("[series.AAA]\nprivate = true\n")
    arguments = [*(acme.spec if word == "SPEC" else word for word in COMMANDS[name]), "--home", home.path]
    start, log = shutil.copytree(home.path, tmp_path / "start"), tmp_path / "log"

    def give():
        process = PROCESSES.Process(target=command, args=(arguments, log, None))
        process.start()
        return process

    before, undisturbed, began = tables_of(home), give(), time.monotonic()
    assert finish(undisturbed) == 0, log.read_text()
    lasts, after, rng, counts = time.monotonic() - began, all_of(home), random.Random(0), Counter()
    while counts["kills"] < KILLS:
        shutil.rmtree(home.path)
        shutil.copytree(start, home.path)
        victim = give()
        victim.join(rng.uniform(0, lasts))
        victim.kill()
        if finish(victim) != -9:
            lasts *= 0.9
            continue
        seen = tables_of(home)
        # Concealing publishes once on its own, and then again with the release.
        assert seen in (before, after[0]) or (
            name == "conceal" and seen["release_values"] == before["release_values"]
        )
        counts.update(kills=1, after_publishing=seen != before)
        assert finish(give()) in (0, 2), log.read_text()  # 2: there is nothing left to do
        assert all_of(home) == after, log.read_text()
    print(name, dict(counts))
    if name != "remove":
        assert verify(home, "apex" if name == "rename" else "acme", Listener()).faults == []
