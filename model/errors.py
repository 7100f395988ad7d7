"""The two ways in which a job ends badly."""

from collections.abc import Sequence


class InputError(ValueError):
    """The request cannot be served as given. The message is one line: cause, then remedy.

    Below the command line, a message names a setting in plain words, such as "the pulse width".
    `settings` lists the Python keywords of those that the remedy changes, so that a command can
    point to its own options for them.
    """

    def __init__(self, *args: object, settings: Sequence[str] = ()) -> None:
        super().__init__(*args)
        self.settings = tuple(settings)


class CheckError(Exception):
    """A check ran and failed: a mismatch, missed timing, no lock."""
