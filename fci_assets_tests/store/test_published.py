import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pytest
from pandas.testing import assert_frame_equal

from fci_assets.errors import FciError, StoreError
from fci_assets.store import schema, tables
from fci_assets.store.database import open_store, scalar
from fci_assets.store.dictionary import dictionary
from fci_assets.store.publish import publish, published_rows
from fci_assets.store.tables.studies import CATALOGUE, tables_of
from fci_assets.studies.catalogue import catalogue
from fci_assets.studies.registry import KINDS

ROOT = Path(__file__).parents[2]
PROMISED = {
    "index_values": "index_id month value provisional",
    "index_vintages": "index_id vintage month value",
    "subindices": "index_id month block value weight",
    "indicators": "index_id month block indicator value filled",
    "contributions": "index_id month block indicator contribution",
    "forecasts": "index_id vintage target model origin horizon month mean q05 q25 q50 q75 q95",
    "forecast_scores": "index_id target model horizon basis n rmse theil_u crps pinball_05 coverage_90",
    "revisions": "index_id vintage month revision new_data revised_data reestimation",
    "alerts": "index_id vintage severity rule subject message",
    "releases": "release_id index_id vintage",
}


def test_the_promised_columns_are_published_and_everything_has_a_comment(acme):
    acme.release()
    columns = acme.sql("FROM duckdb_columns() WHERE database_name = 'fci' AND NOT internal")
    for table, names in PROMISED.items():
        assert set(names.split()) <= set(columns[columns["table_name"] == table]["column_name"])
    assert (columns["comment"].str.len() > 3).all()
    assert acme.sql("FROM duckdb_tables() WHERE database_name = 'fci'")["comment"].notna().all()


def test_the_dictionary_is_that_of_the_declarations():
    assert (ROOT / "warehouse" / "README.md").read_text(encoding="utf-8") == dictionary(), (
        "Run `make tables`."
    )


def test_the_catalogue_is_that_of_the_studies_declarations():
    assert CATALOGUE.read_text(encoding="utf-8") == catalogue(), "Run `make tables`."
    assert all(tables_of(name) == kind.tables for name, kind in KINDS.items())


def test_no_two_tables_share_a_name_and_each_key_is_among_its_columns():
    assert len({table.name for table in tables.PUBLISHED}) == len(tables.PUBLISHED)
    assert all(table.key and set(table.key) <= set(table.names) for table in tables.PUBLISHED)


@pytest.mark.usefixtures("with_variants")
def test_every_example_query_gives_rows(acme):
    acme.release("2012-12-31", "2013-01-31")
    queries = sorted((ROOT / "warehouse" / "queries").glob("*.sql"))
    assert queries
    assert [query.name for query in queries if acme.sql(query.read_text()).empty] == []


@pytest.mark.skipif("FCI_OLD_DUCKDB" not in os.environ, reason="FCI_OLD_DUCKDB does not name an old DuckDB")
@pytest.mark.usefixtures("with_variants")
def test_duckdb_1_1_reads_every_table_and_macro(acme):
    acme.release("2012-12-31", "2013-01-31")
    program = """if True:
        import duckdb, sys
        db = duckdb.connect(sys.argv[1], read_only=True)
        for (table,) in db.execute("SHOW TABLES").fetchall():
            db.execute(f"FROM {table}").fetchall()
        print(duckdb.__version__[:3], len(db.execute("FROM index_as_of('acme', '2013-01-15')").fetchall()),
            len(db.execute("FROM observations_as_of('2000-03-01')").fetchall()))"""
    environment = os.environ | {"PYTHONPATH": os.environ["FCI_OLD_DUCKDB"]}
    done = subprocess.run(
        [sys.executable, "-c", program, acme.home.published], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["1.1", "131", "12"], done.stderr


def test_a_vintage_released_twice_shows_its_later_release_and_keeps_both(acme):
    acme.release()
    first = acme.sql("FROM index_vintages")
    acme.configure(change=("BAA - AAA", "AAA - GS10"))
    acme.release()
    second = acme.sql("FROM index_vintages")
    assert len(second) == len(first)
    assert (second["value"] != first["value"]).any()
    assert acme.sql("FROM releases")["release_id"].tolist() == [1, 2]
    with open_store(acme.home) as db:
        kept = db.execute("SELECT value FROM index_values WHERE release_id = 1 ORDER BY month").df()
    assert kept["value"].tolist() == first["value"].tolist()


@pytest.mark.usefixtures("with_variants")
def test_rows_from_the_store_are_those_that_were_published_at_each_vintage(acme):
    unused = tables.OF_A_STUDY[1:]

    def published():
        return {table: acme.sql(f"FROM {table.name}") for table in tables.PUBLISHED if table not in unused}

    acme.release("2012-11-30", "2012-12-31")
    then = published()
    acme.release("2013-01-31")
    now = published()
    assert len(now[tables.INDEX_VALUES]) == len(then[tables.INDEX_VALUES]) + 1
    acme.configure(other=('"acme"', '"other"'))
    acme.release()
    with open_store(acme.home) as db:
        for table in now:
            assert_frame_equal(published_rows(db, table, "acme"), now[table], obj=table.name)
            earlier = published_rows(db, table, "acme", date(2012, 12, 31))
            assert_frame_equal(earlier, then[table], obj=table.name)


def test_a_damaged_copy_of_the_empty_tables_is_made_again(acme):
    acme.release()
    kept = acme.home.cache / "empty_tables"
    whole = kept.read_bytes()
    kept.write_bytes(whole[:5000] + bytes(len(whole) - 5000))
    with open_store(acme.home) as db:
        publish(db, acme.home)
    assert len(acme.sql("FROM releases")) == 1


def test_a_newer_store_is_refused_and_left_alone(acme):
    with open_store(acme.home) as db:
        db.execute("UPDATE store_format SET version = 99")
    with pytest.raises(StoreError, match=r"this store has format 99.*Upgrade fci-assets"):
        acme.release()
    assert not acme.home.published.exists()


def test_a_migration_is_applied_once_and_whole_or_not_at_all(acme, monkeypatch):
    acme.release()
    version, earlier = schema.format_version(), list(schema.MIGRATIONS)
    change = "ALTER TABLE raw_files ADD COLUMN size INTEGER"
    monkeypatch.setattr(schema, "MIGRATIONS", [*earlier, lambda db: db.execute(f"{change}; FROM nowhere")])
    with pytest.raises(FciError, match="nowhere"):
        acme.release()
    monkeypatch.setattr(schema, "MIGRATIONS", [*earlier, lambda db: db.execute(change)])
    for _ in range(2):
        with open_store(acme.home) as db:
            assert scalar(db, "FROM store_format") == version + 1
            assert scalar(db, "SELECT count(size) + count(*) FROM raw_files") == 1


def layout(db):
    query = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
    return sorted(db.execute(query).fetchall())


@pytest.mark.parametrize("version", range(1, schema.format_version()))
def test_a_store_of_every_released_format_migrates_to_today_s(version):
    """A change to the stored tables needs a migration, and each released format has its file in formats/."""
    with duckdb.connect() as old, duckdb.connect() as new:
        old.execute((Path(__file__).parent / "formats" / f"{version}.sql").read_text())
        schema.migrate(old, "the store")
        schema.create(new)
        of_studies = {table.name for table in tables.OF_A_STUDY}  # which a study makes when it needs them
        assert [column for column in layout(old) if column[0] not in of_studies] == layout(new)
