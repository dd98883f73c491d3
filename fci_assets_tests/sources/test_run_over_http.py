"""`fci run`, with its providers replaced by a server on loopback."""

import duckdb

AS_OF = "2026-03-31"


def rows(home, query):
    with duckdb.connect() as db:
        db.execute(f"ATTACH '{home.published}' AS published (READ_ONLY); USE published")
        return db.execute(query).fetchall()


def test_a_run_goes_on_from_stored_data_until_they_are_too_old(call, server, panel, tmp_path, home):
    panel.to_csv(tmp_path / "rates.csv")
    spec = tmp_path / "acme.toml"
    assert call("init", tmp_path / "rates.csv", "--output", spec)[0] == 0
    address = f'provider = "url"\nurl = "{server.url}/rates.csv"'
    spec.write_text(spec.read_text("utf-8").replace('file = "rates.csv"', address), "utf-8")
    server.answers(panel.to_csv(), "<html><title>Under maintenance</title></html>", "")

    assert call("run", spec, "--as-of", "2023-01-20")[0] == 0
    index = rows(home, "SELECT month, value FROM index_values")
    assert len(index) == 60

    assert call("run", spec, "--as-of", "2023-01-25")[0] == 0
    alerts = dict(rows(home, "SELECT subject, message FROM alerts WHERE rule = 'source_down'"))
    assert alerts.keys() == set(panel.columns)
    assert "Under maintenance" in alerts["loans"]
    assert rows(home, "SELECT month, value FROM index_values") == index

    status, _, message = call("run", spec, "--as-of", "2023-06-20")
    assert status == 1
    assert "the reply is empty" in message
    assert "too old to go on from" in message
    assert rows(home, "SELECT count(*) FROM releases") == [(2,)]


def test_a_preset_takes_its_other_series_from_a_file_added_to_it(
    services, server, panel, vintage_of, tmp_path
):
    panel.iloc[:, :2].set_axis(["cpi", "employment"], axis=1).to_csv(tmp_path / "own.csv")
    panel["loans"].iloc[::3].rename("gdp").to_csv(tmp_path / "gdp.csv")
    source = '[[sources]]\nfile = "*.csv"\nseries = { gdp = "gdp", cpi = "cpi" }'
    (tmp_path / "mine.toml").write_text(f'extends = "is"\n{source}')
    assert vintage_of(tmp_path / "mine.toml", AS_OF).series.keys() == {"gdp", "cpi", "employment"}
    asked = {request.path.split("/")[1] for request in server.requests}
    assert asked == {"statistics_iceland", "bis", "oecd", "eurostat", "fred"}
