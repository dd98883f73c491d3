"""How a run tells whoever started it what it is doing."""


class Listener:
    """Hears nothing. The terminal and Dagster's log each override what they show."""

    def step(self, label: str) -> None:
        pass

    def progress(self, done: int, total: int) -> None:
        pass

    def warn(self, message: str) -> None:
        pass
