"""Running studies in a home: each call stands alone, and a monthly run needs none of their code."""

import os
import shutil
import subprocess
import sys
from datetime import date

import pytest

from fci_assets.errors import DataError, UsageError
from fci_assets.pipeline.executor import Workers
from fci_assets.pipeline.listener import Listener
from fci_assets.spec.load import load_spec
from fci_assets.store import schema, tables
from fci_assets.store.database import open_store, scalar
from fci_assets.store.declaration import Column
from fci_assets.store.publish import publish, published_rows
from fci_assets.store.tables import studies as catalogue
from fci_assets.studies import run_study, settings_of, store_study_data, write_report
from fci_assets.studies.registry import KINDS, Kind
from fci_assets.studies.shared.tables import study_table

AS_OF = date(2013, 1, 31)
SCENARIO = "[studies.scenario]\nchange = { index = 2 }\nlags = 2\nreplications = 20\n"
MEANS = {
    "__init__": "",
    "settings": """
from fci_assets.spec.fields import Formula
from fci_assets.studies.shared.settings import Study

class Settings(Study):
    of: Formula
""",
    "tables": "TABLES = ()",
    "run": """
import pandas as pd
from . import tables

def run(settings, study):
    values = study.monthly({"of": settings.of})["of"]
    return {t: pd.DataFrame([{name: values.agg(name) for name in t.names[2:]}]) for t in tables.TABLES}
""",
    "sections": """
from fci_assets.report.sections import Section
from . import tables

def sections(study):
    return [Section("Means", finding=f"The mean is {study.rows(tables.TABLES[0])['mean'][0]:.3f}.")]
""",
}


def study(acme, name, as_of=AS_OF, **options):
    return run_study(acme.home, load_spec(acme.spec), name, as_of, None, Workers(1), Listener(), **options)


@pytest.fixture
def declare(acme, tmp_path, monkeypatch):
    """declare("mean", ...): a kind of study that no store has seen, as `make tables` would leave it."""
    (tmp_path / "means").mkdir()
    for module, code in MEANS.items():
        (tmp_path / "means" / f"{module}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(KINDS, "means", Kind("means"))
    acme.configure('[studies.means]\nof = "BAA"\n')
    known = {name: getattr(tables, name) for name in ("OF_A_STUDY", "OF_STUDIES", "PUBLISHED")}

    def with_columns(*names):
        table = study_table("means", "A summary.", (), *(Column(name, "DOUBLE", "Of it.") for name in names))
        monkeypatch.setattr("means.tables.TABLES", (table,))
        monkeypatch.setitem(catalogue._BY_KIND, "means", (table,))
        for name, others in known.items():
            monkeypatch.setattr(tables, name, (*others, table))
        return table

    yield with_columns
    for name in [name for name in sys.modules if name.partition(".")[0] == "means"]:
        del sys.modules[name]


def test_a_new_kind_and_then_a_new_column_need_no_migration(acme, declare):
    acme.release()
    assert acme.sql("FROM svar_responses").empty

    declare("mean")
    outcome = study(acme, "means")
    assert (outcome.is_new, outcome.rows) == (True, {"means": 1})
    assert outcome.findings == [f"The mean is {acme.data['BAA'].mean():.3f}."]
    assert outcome.findings[0] in acme.home.report("acme").read_text()
    assert (acme.home.exports("acme") / "studies" / "means.csv").exists()

    table = declare("mean", "max")
    with open_store(acme.home) as db:
        publish(db, acme.home)
        assert published_rows(db, table, "acme").equals(acme.sql("FROM means"))
    assert acme.sql("FROM means")["max"].isna().tolist() == [True]

    acme.configure('[studies.means]\nof = "AAA"\n')
    study(acme, "means")
    assert acme.sql("FROM means")["max"].tolist() == [acme.data["AAA"].max()]
    with open_store(acme.home) as db:
        assert scalar(db, "FROM store_format") == schema.format_version()


def test_a_study_run_alone_reads_the_files_as_they_now_are(acme, declare):
    declare("mean")
    store_study_data(acme.home, load_spec(acme.spec), None, AS_OF, Listener())
    first = study(acme, "means", loaded=True)
    changed = acme.data.assign(BAA=acme.data["BAA"] + 1)
    acme.save(changed)
    assert not study(acme, "means", loaded=True).is_new
    later = study(acme, "means", date(2013, 2, 28))
    assert acme.sql("FROM means")["mean"].tolist() == pytest.approx([changed["BAA"].mean()])

    acme.save(acme.data)
    earlier = study(acme, "means", loaded=True)
    assert (earlier.is_new, earlier.rows) == (False, first.rows)
    assert (earlier.vintage_shown, earlier.findings) == (date(2013, 2, 28), later.findings)


def test_stored_data_are_checked_again_before_a_study(acme, declare):
    declare("mean")
    store_study_data(acme.home, load_spec(acme.spec), None, AS_OF, Listener())
    acme.configure('[studies.means]\nof = "BAA"\n[series.BAA]\nmax = 1\n')
    with pytest.raises(DataError, match="acme is not studied as of 2013-01-31"):
        study(acme, "means", loaded=True)


def test_an_unchanged_study_writes_nothing_unless_something_is_missing(acme, declare, monkeypatch):
    declare("mean")
    files = [acme.home.published, acme.home.report("acme"), acme.home.exports("acme") / "studies/studies.csv"]
    first = study(acme, "means")
    written = [path.stat().st_mtime_ns for path in files]
    again = study(acme, "means", loaded=True)
    assert (again.is_new, again.rows, again.findings) == (False, first.rows, first.findings)
    assert [path.stat().st_mtime_ns for path in files] == written

    acme.home.published.unlink()
    study(acme, "means", loaded=True)
    assert len(acme.sql("FROM means")) == 1

    acme.configure('[studies.means]\nof = "AAA"\n')
    with monkeypatch.context() as killed:
        killed.setattr("fci_assets.studies.running.write_report", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            study(acme, "means")
    resumed = study(acme, "means", loaded=True)
    assert not resumed.is_new
    assert resumed.findings != first.findings
    assert resumed.findings[0] in acme.home.report("acme").read_text()


def test_a_kept_drawing_gives_the_same_page_and_a_monthly_run_imports_no_study(acme):
    acme.configure(SCENARIO)
    acme.release()
    [finding, *_] = study(acme, "scenario").findings
    from_kept = write_report(acme.home, "acme").read_text()
    [kept] = acme.home.cache.rglob("scenario.json")
    for damage in (lambda: kept.write_text("[1"), lambda: shutil.rmtree(acme.home.cache)):
        damage()
        assert write_report(acme.home, "acme").read_text() == from_kept

    program = """if True:
        import atexit, sys
        from fci_assets.cli import main
        import fci_assets.definitions
        atexit.register(lambda: print(*sys.modules, file=sys.stderr))
        main()"""
    acme.home.report("acme").unlink()
    done = subprocess.run(
        [sys.executable, "-c", program, "run", acme.spec, "--as-of", "2013-01-31"],
        env=os.environ | {"FCI_HOME": str(acme.home.path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    imported = set(done.stderr.split())
    assert "fci_assets.studies.drawings" in imported
    assert not imported & {kind.package for kind in KINDS.values()}
    assert finding[:30] in acme.home.report("acme").read_text()


def test_a_mistake_in_a_study_stops_the_studies_and_no_release(acme):
    acme.configure(SCENARIO + "horizn = 3\n[studies.svarr]\n")
    acme.release()
    assert len(acme.sql("FROM releases")) == 1
    with pytest.raises(UsageError) as error:
        study(acme, "scenario")
    first, second = str(error.value).splitlines()
    assert first == 'acme.toml, studies.scenario.horizn: this key is unknown. Did you mean "horizon"?'
    assert second.endswith('Did you mean "svar"?')


WITH_SERIES = """
[studies.scenario]
change = { a = 2 }
variables = { a = "diff(WAGES)", b = "BAA" }
[studies.gvar]
"""


@pytest.mark.parametrize("name", ["WAGES", "ZAF.y", "gvar26.EUR.r", "ZAF.USA", "DEU.ppp_gdp", "poil"])
def test_a_series_that_only_a_study_uses_may_have_options(acme, name):
    acme.configure(f'{WITH_SERIES}[series."{name}"]\nprivate = true\n')
    spec = load_spec(acme.spec)
    assert list(settings_of(spec)) == ["scenario", "gvar"]
    assert all(list(settings_of(spec.with_studies([each]))) == [each] for each in spec.studies)


@pytest.mark.parametrize("name", ["LOAN", "WAGE", "ZAF.yy", "ZFA.y"])
def test_a_misspelt_private_series_stops_a_monthly_run_too(acme, name):
    acme.configure(f'{WITH_SERIES}[series."{name}"]\nprivate = true\n')
    with pytest.raises(UsageError, match=f'no formula uses a series named "{name}"'):
        load_spec(acme.spec)


def test_the_studies_check_exactly_which_series_they_use(acme):
    acme.configure(f'{SCENARIO}[series."ZAF.y"]\nprivate = true\n')
    spec = load_spec(acme.spec)
    with pytest.raises(UsageError, match=r'no formula uses a series named "ZAF\.y"'):
        settings_of(spec)
