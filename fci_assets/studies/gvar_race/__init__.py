"""A forecast race between global VARs and simpler models."""
