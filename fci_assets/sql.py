"""Text and names as they are written in SQL."""


def literal(text: object) -> str:
    """A quoted string, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def quoted(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(f'"{name}"' for name in names)
