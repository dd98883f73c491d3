"""FRED-QD. A run takes its dated files, through `sources.vintages`."""

from fci_assets.sources.providers.vintage_site import SERVICE

__all__ = ["SERVICE"]
