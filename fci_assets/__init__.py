"""A scheduled warehouse that monitors financial conditions.

`fci_assets.models` is the public library. The other packages serve the `fci` command and may change.
"""

__version__ = "0.1.0"
