"""The VAR identified by sign restrictions."""
