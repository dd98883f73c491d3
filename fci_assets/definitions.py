"""What Dagster loads: every index that has been run in the home, or the sample if none has."""

from fci_assets.assets.graph import home_definitions
from fci_assets.store.home import Home

defs = home_definitions(Home.at())
