"""`python -m fci_assets` is `fci`."""

from fci_assets.cli import main

if __name__ == "__main__":
    main()
