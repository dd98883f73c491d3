"""The life of a release. `issue.py` has the steps in order; nothing here knows of Dagster."""
