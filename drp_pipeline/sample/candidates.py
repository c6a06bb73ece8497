"""A period's bonds as rules see them. Every rule set asks much the same, so each column is fetched once."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.inputs import RATING_COLUMNS
from drp_pipeline.market.ratings import RATING, UNRATED, allocate, as_ratings
from drp_pipeline.settings.rules import RuleSet

_AGENCIES = ("sp", "moodys", "fitch")


@cache
def plain(text: str) -> str:
    return text.casefold().replace("_", " ").strip()


class Candidates:
    def __init__(self, bonds: pd.DataFrame) -> None:
        self.bonds, self._columns, self._words = bonds, dict[str, Any](), dict[str, tuple[np.ndarray, list[str]]]()
        self._lacking: dict[tuple[str, ...], np.ndarray] = {}
        # Stored averages are all usable.
        self.problem, self.problems = self.words("problem") if "problem" in bonds else (np.zeros(len(bonds), int), [""])
        self.usable = np.array([not problem for problem in self.problems])[self.problem]

    def __len__(self) -> int:
        return len(self.bonds)

    def __getitem__(self, name: str) -> Any:
        """Text as pandas holds it, and numbers and flags as floats."""
        if name not in self._columns:
            values = self.bonds[name].array
            self._columns[name] = (
                values if isinstance(values.dtype, pd.StringDtype) else values.to_numpy(float, na_value=np.nan)
            )
        return self._columns[name]

    def words(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Each bond's place among a column's distinct values, the last of which stands for a blank."""
        if column not in self._words:
            places, distinct = pd.factorize(self[column])
            self._words[column] = places, [*distinct.tolist(), ""]
        return self._words[column]

    def one_of(self, column: str, allowed: Iterable[str]) -> np.ndarray:
        """Whatever the capitals, and with a space for an underscore."""
        (places, distinct), wanted = self.words(column), set(map(plain, allowed))
        return np.array([plain(word) in wanted for word in distinct])[places]

    @cached_property
    def ids(self) -> list[str]:
        return self["bond_id"].tolist()

    def blank(self, column: str) -> np.ndarray:
        return self.words(column)[0] < 0

    def lack(self, *columns: str) -> np.ndarray:
        """The bonds whose files have none of these columns."""
        if columns not in self._lacking:
            places, distinct = self.words("absent_columns")
            self._lacking[columns] = np.array([set(columns) <= set(names.split(",")) for names in distinct])[places]
        return self._lacking[columns]

    @cached_property
    def _notches(self) -> dict[str, np.ndarray]:
        found = {agency: as_ratings(self.bonds[column].array).codes for agency, column in RATING_COLUMNS.items()}
        return {**found, "allocated": allocate(*(found[agency] for agency in _AGENCIES))}

    def _unrated_by(self, sources: Sequence[str]) -> np.ndarray:
        agencies = [agency for source in sources for agency in (_AGENCIES if source == "allocated" else (source,))]
        return self.lack(*(RATING_COLUMNS[agency] for agency in agencies))

    def ratings(self, rules: RuleSet) -> tuple[pd.Categorical, np.ndarray, np.ndarray]:
        """Each bond's rating; which took another agency's for want of the column; and which have no rating column."""
        everyone = ["allocated", "composite", "issuer_sp"]
        substituted, unknown = self._unrated_by(rules.rating_from), self._unrated_by(everyone)
        notches = np.full(len(self), UNRATED)
        for source in rules.rating_from:
            notches = np.where(notches == UNRATED, self._notches[source], notches)
        for other in everyone:
            notches = np.where((notches == UNRATED) & substituted, self._notches[other], notches)
        rating = pd.Categorical.from_codes(notches, dtype=RATING, validate=False)
        return rating, substituted & ~unknown, unknown
