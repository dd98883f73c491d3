"""The services that series are downloaded from."""

from fci_assets.sources.providers.dispatch import Download, download

__all__ = ["Download", "download"]
