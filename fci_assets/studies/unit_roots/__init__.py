"""Unit-root tests of the indicators."""
