from fci_assets.store import schema
from fci_assets.store.database import open_store
from fci_assets_tests.acme import assert_same_tables


def test_a_store_in_which_two_indices_got_one_release_id_publishes_again(acme, fci):
    beta, calm = acme.twin("beta"), acme.elsewhere()
    for one, other in ((calm, calm.twin("beta")), (acme, beta)):
        one.release("2012-10-31")
        other.release("2012-10-31")
        one.release("2012-12-31")
        published = one.home.published.read_bytes()
        other.release("2012-12-31")
    acme.home.published.write_bytes(published)
    with open_store(acme.home) as db:
        for table in schema.STORED:
            if "release_id" in table.names:
                db.execute(f"UPDATE {table.name} SET release_id = 3 WHERE release_id = 4")

    result = fci("run", beta.spec, "--as-of", "2012-12-31")
    assert (result.status, "Some releases shared the id 3" in result.err) == (0, True)
    assert_same_tables(acme, calm)
    assert acme.home.store.with_name("before-mending.duckdb").exists()
