"""Keeping Python's cycle collector from taking a third of a run."""

import atexit
import gc


def collect_rarely() -> None:
    """The frameworks' imports make millions of objects that live to the end. By default they are scanned
    again and again, and once more at exit."""
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)
