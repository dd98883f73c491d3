import shutil
import tarfile

import pytest

from fci_assets_tests.released.owner import ARCHIVE, MADE_IN


@pytest.fixture(scope="session")
def archived(tmp_path_factory):
    """The specs, the data and the home, as commit 5180f1b left them. Nothing may write here."""
    folder = tmp_path_factory.mktemp("archived")
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def unpack(archived, tmp_path_factory):
    """unpack(): a copy to work in, whose home knows where its specs now are."""

    def copy():
        folder = tmp_path_factory.mktemp("released") / "fci"
        shutil.copytree(archived, folder)
        for entry in (folder / "home" / "indices").glob("*.json"):
            entry.write_text(entry.read_text().replace(MADE_IN, folder.as_posix()))
        return folder

    return copy
