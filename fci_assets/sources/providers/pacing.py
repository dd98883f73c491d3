"""Requests spaced so that a service's stated rate is kept, across threads and sources."""

import threading
import time
from collections import deque
from functools import cache
from typing import NamedTuple


class Rate(NamedTuple):
    requests: int
    seconds: float


class Pacer:
    def __init__(self, rate: Rate) -> None:
        self._rate = rate
        self._turns: deque[float] = deque(maxlen=rate.requests)
        self._lock = threading.Lock()

    def reserve(self, patience: float) -> float:
        """The seconds until the next free turn. The turn is taken, unless it is too far off."""
        with self._lock:
            now = time.monotonic()
            is_full = len(self._turns) == self._rate.requests
            turn = max(now, self._turns[0] + self._rate.seconds) if is_full else now
            if turn - now <= patience:
                self._turns.append(turn)
            return turn - now


@cache
def pacer_for(host: str, rate: Rate) -> Pacer:
    """One for each host, so that two sources at one service share its limit."""
    return Pacer(rate)
