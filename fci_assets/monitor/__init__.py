"""Validation, alert rules and notifications."""
