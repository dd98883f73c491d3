"""The countries of the GVAR database (Mohaddes and Raissi), and how its series are named here."""

from typing import NamedTuple


class Country(NamedTuple):
    name: str
    number: int
    """The database's own code, which heads its trade sheets."""


COUNTRIES = {
    "ARG": Country("Argentina", 213),
    "AUS": Country("Australia", 193),
    "AUT": Country("Austria", 122),
    "BEL": Country("Belgium", 124),
    "BRA": Country("Brazil", 223),
    "CAN": Country("Canada", 156),
    "CHE": Country("Switzerland", 146),
    "CHL": Country("Chile", 228),
    "CHN": Country("China", 160),
    "DEU": Country("Germany", 134),
    "ESP": Country("Spain", 184),
    "FIN": Country("Finland", 172),
    "FRA": Country("France", 132),
    "GBR": Country("United Kingdom", 112),
    "IDN": Country("Indonesia", 536),
    "IND": Country("India", 534),
    "ITA": Country("Italy", 136),
    "JPN": Country("Japan", 158),
    "KOR": Country("Korea", 542),
    "MEX": Country("Mexico", 273),
    "MYS": Country("Malaysia", 548),
    "NLD": Country("Netherlands", 138),
    "NOR": Country("Norway", 142),
    "NZL": Country("New Zealand", 196),
    "PER": Country("Peru", 293),
    "PHL": Country("Philippines", 566),
    "SAU": Country("Saudi Arabia", 456),
    "SGP": Country("Singapore", 576),
    "SWE": Country("Sweden", 144),
    "THA": Country("Thailand", 578),
    "TUR": Country("Turkey", 186),
    "USA": Country("United States", 110),
    "ZAF": Country("South Africa", 199),
}
EURO_AREA = "EUR"
EURO_MEMBERS = ("AUT", "BEL", "DEU", "ESP", "FIN", "FRA", "ITA", "NLD")

MERGED_EDITION = "gvar26"
"""Starts the series' names in the edition that has the euro area as one of 26 units. Its values differ from
the 33-country edition's, so both can be stored, and a study never mixes them."""
SIZE = "ppp_gdp"
VARIABLES = ("y", "Dp", "eq", "ep", "r", "lr")
OIL_PRICE = "poil"


def unit_name(code: str) -> str:
    return COUNTRIES[code].name if code in COUNTRIES else "Euro area" if code == EURO_AREA else code
