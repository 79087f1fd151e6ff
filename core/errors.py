"""The one error that users see."""

import importlib
from types import ModuleType


class InputError(Exception):
    """Bad input: what it concerns (usually a file), what is wrong, and what to do."""

    def __init__(self, subject: object, cause: str, remedy: str) -> None:
        super().__init__(str(subject), cause, remedy)
        self.subject, self.cause, self.remedy = str(subject), cause, remedy

    def __str__(self) -> str:
        return f"{self.subject}: {self.cause.rstrip('.')}. {self.remedy.rstrip('.')}."


class PoseNeededError(InputError):
    """The scan is readable, but nothing says where the scanner stood."""


def import_extra(module: str, extra: str, subject: object) -> ModuleType:
    """Import a module that an optional extra provides, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            subject,
            f"this needs {module}, which could not be loaded ({error})",
            f"Install it from the Leafsight checkout with: pip install '.[{extra}]'",
        ) from error
