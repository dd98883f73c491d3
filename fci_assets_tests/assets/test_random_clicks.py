"""After any sequence of clicks on two indices, the published tables are those of plain runs."""

import os
import random

import dagster as dg
import pytest

from fci_assets.assets.catalogue import OF_A_RELEASE
from fci_assets.errors import FciError
from fci_assets.store.home import Home
from fci_assets.store.registry import Entry, register
from fci_assets_tests.acme import Acme, assert_same_tables, month_ends
from fci_assets_tests.clicks import keys

SEEDS = int(os.environ.get("FCI_CLICK_SEEDS", "1"))
CLICKS = 10
MONTHS = month_ends("2007-01", "2007-05")
QUICK = ('start = "2002-01"', 'start = "2003-01"')


class Desk:
    """One index in the home that is clicked on, and the same index in a home of plain runs."""

    def __init__(self, folder, name, seed, clicked, plain):
        self.name = name
        self.clicked, self.plain = (Acme(folder / name, home, name, seed) for home in (clicked, plain))
        self.clicked.configure("[series.BAA]\nmax = 50\n", quick=QUICK)
        register(clicked, Entry(name, str(self.clicked.spec)))

    def edit(self, rng):
        """Revise a value; and perhaps mistype one, or lose a column once it has a history."""
        self.clicked.data.iloc[rng.randrange(80), rng.randrange(6)] += 0.1
        data, mishap = self.clicked.data.copy(), rng.choice(["none", "none", "typo", "column"])
        if mishap == "typo":
            data.loc["2005-05", "BAA"] = 612
        self.clicked.save(data.drop(columns="AAA") if mishap == "column" else data)

    def run_plainly(self, days):
        try:
            self.plain.release(*days)
        except FciError:
            return False
        return True


def releases_tried(result):
    """In the order in which Dagster came to them, each index and whether it was released."""
    ends = (event for event in result.all_events if event.is_step_success or event.is_step_failure)
    return [(e.step_key.split("__")[0], e.is_step_success) for e in ends if e.step_key.endswith("__release")]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_clicks_publish_what_plain_runs_do(clicks, tmp_path, seed):
    rng, plain = random.Random(seed), Home(tmp_path / "plain")
    desks = {name: Desk(tmp_path, name, at, clicks.home, plain) for at, name in enumerate(["acme", "beta"])}
    runs = []

    def follow(result, days):
        runs.append((result, days))
        for name, is_green in releases_tried(result):
            assert desks[name].run_plainly(days) == is_green

    follow(clicks.materialise(keys("acme") + keys("beta"), "2006-12"), month_ends("2006-12", "2006-12"))
    for _ in range(CLICKS):
        rng.choice(list(desks.values())).edit(rng)
        names = rng.sample(list(desks), rng.choice([1, 2]))
        days = MONTHS[(at := rng.randrange(len(MONTHS))) : at + rng.choice([1, 1, 2])]
        months = "/".join(dict.fromkeys(f"{day:%Y-%m}" for day in (days[0], days[-1])))
        failed = [run for run in runs if not run[0].success]
        match rng.choice(["job", "selection", "selection", "part", "again", "from failure", "from failure"]):
            case "job":
                follow(clicks.materialise(f"{names[0]}_monthly", months, workers=1), days)
            case "part":
                part = rng.sample(list(OF_A_RELEASE), rng.randrange(1, len(OF_A_RELEASE)))
                with pytest.raises(dg.DagsterError) as refusal:
                    clicks.materialise(keys(names[0], *part), months)
                assert "does not support subsetting" in str(refusal.value.__cause__)
            case "again":
                result, days = rng.choice(runs)
                follow(clicks.again(result, from_failure=False), days)
            case "from failure" if failed:
                result, days = failed[-1]
                follow(clicks.again(result), days)
            case _:
                choices = [[*OF_A_RELEASE], [*OF_A_RELEASE, "exports"], ["report"]]
                selection = tuple(key for name in names for key in keys(name, *rng.choice(choices)))
                follow(clicks.materialise(selection, months, workers=1), days)
    assert_same_tables(desks["acme"].clicked, desks["acme"].plain)
