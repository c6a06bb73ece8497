"""The errors that a user can mend. The command line prints them without a traceback."""


class DrpError(Exception):
    """Something that the user can put right; the message says how."""


class InputError(DrpError):
    """An input file cannot be read with certainty."""

    @classmethod
    def at(cls, file: str, row: int | None, problem: str, remedy: str) -> "InputError":
        """Say where, what is wrong and how to mend it. ``row`` counts from 1, as a spreadsheet does."""
        where = file if row is None else f"{file}, row {row}"
        return cls(f"{where}: {problem}\n{remedy}")


class SettingsError(DrpError):
    """drp.toml cannot be read, or holds a key or a value that is not allowed."""


class PeriodError(DrpError):
    """An averaging period is misspelt, or the inputs do not cover it."""


class StoreError(DrpError):
    """Stored results are absent, locked, too new or cannot be written."""


class Unavailable(DrpError):
    """One method cannot be estimated from what it was given. The other methods go on."""
