import pytest

from fci_assets.assets.instance import open_instance
from fci_assets_tests.clicks import Clicks


@pytest.fixture
def clicks(acme):
    """The home's own Dagster, which knows the index acme."""
    with open_instance(acme.home) as instance:
        yield Clicks(acme.home, instance, acme.spec)
