"""Recursive forecasts of one country by global models, its own VECX*, an AR(1) and a random walk."""

import numpy as np
import pandas as pd

from fci_assets.errors import DataError
from fci_assets.models.var.gvar import Race, forecast_race, race_scores, race_tests
from fci_assets.store.declaration import Table
from fci_assets.studies.gvar_race import tables
from fci_assets.studies.gvar_race.settings import Settings
from fci_assets.studies.shared.data_notes import NOTES, DataNotes
from fci_assets.studies.shared.long_format import concatenated
from fci_assets.studies.shared.model_errors import errors_placed_at
from fci_assets.studies.shared.running_study import RunningStudy
from fci_assets.studies.shared.world.database import load_world
from fci_assets.studies.shared.world.estimation import estimate


def run(settings: Settings, study: RunningStudy) -> dict[Table, pd.DataFrame]:
    """Run the race. Lags and ranks left open are chosen once, on the data known at the first origin."""
    notes, first, models, is_private = DataNotes(), pd.Period(settings.first_origin, "Q"), {}, False
    editions = {}
    for name, model in settings.models.items():
        place = study.place("models", name)
        loaded = load_world(model, study, place, notes, settings.start, settings.end)
        series, is_private = loaded.database.series, is_private or "series" in loaded.private
        if not series.index[0] < first < series.index[-1]:
            raise DataError(
                f"{study.place('first_origin')}: {first} must lie inside the data, which run from "
                f"{series.index[0]} to {series.index[-1]}."
            )
        if loaded.database.flows.index[0] >= first.year:
            raise DataError(
                f"{study.place('first_origin')}: no trade was known in {first}, since the flows start in "
                f"{loaded.database.flows.index[0]}. Give an origin in a later year."
            )
        if absent := [target for target in settings.targets if (settings.country, target) not in series]:
            raise DataError(f'{study.place("targets")}: there is no series "{settings.country}.{absent[0]}".')
        with errors_placed_at(place):
            fit, changes = estimate(
                model, loaded.database.known_in(first).world(), [first.year], settings.seed, settings.skip
            )
        for change in changes:
            notes.inform(
                f"In {name}, the rank of {change.unit} is lowered to {change.rank} ({change.reason})."
            )
        models[name], editions[loaded.edition] = (loaded.database, fit.units), name
    if len(editions) > 1:
        raise DataError(
            f"{study.place('models')}: {' and '.join(editions.values())} would rest on different editions "
            "of the database. Give an `end` that both editions reach."
        )
    last = min(database.series.index[-1] for database, _ in models.values())
    race = Race(
        models, settings.country, settings.targets, settings.drifting, settings.horizon, settings.skip
    )
    with errors_placed_at(study.place()):
        forecasts = forecast_race(race, list(pd.period_range(first, last - 1)), mapper=study.mapper())
    shown = forecasts.assign(origin=forecasts["origin"].dt.start_time)
    rows = {
        tables.FORECASTS: shown.assign(forecast=np.nan, actual=np.nan) if is_private else shown,
        tables.SCORES: race_scores(forecasts),
        tables.TESTS: race_tests(forecasts),
        NOTES: notes.rows(),
    }
    return concatenated({table: [part.assign(country=settings.country)] for table, part in rows.items()})
