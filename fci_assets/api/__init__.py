"""The Python interface. `fci_assets` exports its names."""
