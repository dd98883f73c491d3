"""What Windows refuses, imitated: a file that is open can be neither replaced nor copied."""

import shutil
from pathlib import Path

import duckdb
import pytest

from fci_assets import UsageError, load_spec
from fci_assets.errors import StoreError
from fci_assets.release.request import require_usable
from fci_assets.store.database import keep_copy, open_store
from fci_assets.store.home import Home, replacing


def refuse(*_):
    raise PermissionError(13, "The file is being used by another process")


def write(path, text):
    with replacing(path) as draft:
        draft.write_text(text)


def test_a_file_is_replaced_once_its_reader_has_closed_it(tmp_path, monkeypatch):
    write(tmp_path / "a.xlsx", "old")
    with monkeypatch.context() as reader:
        reader.setattr(Path, "replace", refuse)
        monkeypatch.setattr("time.sleep", lambda _: reader.undo())
        write(tmp_path / "a.xlsx", "new")
    assert (tmp_path / "a.xlsx").read_text() == "new"


def test_a_file_that_stays_open_is_named_and_left_whole(tmp_path, monkeypatch):
    write(tmp_path / "a.xlsx", "old")
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr("time.sleep", lambda _: None)
    with pytest.raises(StoreError, match=r"a\.xlsx: this file cannot be replaced\. Close it"):
        write(tmp_path / "a.xlsx", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_store_is_copied_even_where_its_file_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "copyfile", refuse)
    content = "SELECT table_name, column_count, estimated_size FROM duckdb_tables() ORDER BY 1"
    with open_store(home := Home(tmp_path)) as db:
        db.execute("CREATE TABLE marks AS FROM range(3)")
        copy, tables = keep_copy(db, home, "copy"), db.execute(content).fetchall()
    with duckdb.connect(copy, read_only=True) as kept:
        assert kept.execute(content).fetchall() == tables


def test_an_id_that_names_a_device_is_refused_on_windows_alone(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text('extends = "sample"\n[index]\nid = "Aux"\n')
    arguments = load_spec(tmp_path / "a.toml"), Home(tmp_path), None
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    require_usable(*arguments)
    monkeypatch.setattr("platform.system", lambda: "Windows")
    with pytest.raises(UsageError, match='Windows allows no file named "Aux"'):
        require_usable(*arguments)
