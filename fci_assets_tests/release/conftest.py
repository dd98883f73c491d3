import pytest

from fci_assets_tests.acme import Acme


@pytest.fixture
def acme(tmp_path, home):
    """Without variants, which these tests do not look at."""

    class Quick(Acme):
        def configure(self, more="", **replacements):
            super().configure(
                more, quick=('start = "2002-01"', 'start = "2002-01"\nvariants = []'), **replacements
            )

    return Quick(tmp_path, home)
