"""How work in a worker tells the daemon how far it is."""

from collections.abc import Callable

_listeners: list[Callable[[str, float], None]] = []


def listen(listener: Callable[[str, float], None]) -> None:
    _listeners.append(listener)


def report(stage: str, share: float) -> None:
    for listener in _listeners:
        listener(stage, share)
