"""One module for each name in `spec.source.Provider`. Its `SERVICE` says how that provider is asked."""

from importlib import import_module

from fci_assets.sources.providers.service import Service
from fci_assets.spec.source import Source


def service_of(source: Source) -> Service:
    service: Service = import_module(f"{__name__}.{source.provider}").SERVICE
    return service
