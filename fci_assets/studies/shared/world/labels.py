"""What the GVAR database's variables are called on the page, and the units of their responses."""

PER_CENT, POINTS = "Per cent", "Percentage points"
SCALES = {PER_CENT: 100, POINTS: 400}
"""What turns the database's logarithms and quarterly rates into these units."""
VARIABLES = {
    "y": ("output", PER_CENT),
    "p": ("prices", PER_CENT),
    "Dp": ("inflation", POINTS),
    "eq": ("equity prices", PER_CENT),
    "ep": ("real price of the dollar", PER_CENT),
    "r": ("short rate", POINTS),
    "lr": ("long rate", POINTS),
    "poil": ("oil price", PER_CENT),
}


def name_of(variable: str) -> str:
    return VARIABLES[variable][0] if variable in VARIABLES else variable


def title_of(variable: str) -> str:
    return name_of(variable).capitalize() if variable in VARIABLES else variable


def unit_of(variable: str) -> str:
    return VARIABLES[variable][1] if variable in VARIABLES else "Its units, times its scale"


def suffix_of(variable: str) -> str:
    """The variable's unit, as it follows a number."""
    return {PER_CENT: "%", POINTS: " points"}.get(unit_of(variable), "")
