"""Compiled loops. Importing one loads numba, so each is imported where it is first needed."""
