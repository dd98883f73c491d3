"""Providers and file readers: bytes in, series out."""
