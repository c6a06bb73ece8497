"""Find spikes and stale runs in many short series at once. Only the values given are looked at."""

import numpy as np

_NEIGHBOURS = 5


def _order(series: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values' order by series and day, and in that order where each one's series starts and stops."""
    order = np.lexsort((days, series))
    edges = np.concatenate([[0], np.flatnonzero(np.diff(series[order])) + 1, [len(order)]])
    return order, edges[:-1].repeat(sizes := np.diff(edges)), edges[1:].repeat(sizes)


def _middle(columns: list[np.ndarray]) -> np.ndarray:
    """The median across an odd number of columns. Carrying the largest off is quicker than sorting many short rows."""
    for last in range(len(columns) - 1, len(columns) // 2 - 1, -1):
        for at in range(last):
            low, high = columns[at], columns[at + 1]
            columns[at], columns[at + 1] = np.fmin(low, high), np.maximum(low, high)
    return columns[len(columns) // 2]


def departures(series: np.ndarray, days: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How far each value stands from the median of the five nearest in its series.

    A lasting step, such as a downgrade, is no departure unless it falls in the first or last two days. A series of
    three or four values is compared with three; a shorter one cannot be judged, and gives zero.
    """
    found = np.zeros(len(values))
    if not len(values):
        return found
    order, first, stop = _order(series, days)
    ranked, position = values[order], np.arange(len(values))
    for width, rows in ((_NEIGHBOURS, stop - first >= _NEIGHBOURS), (3, (stop - first >= 3) & (stop - first < 5))):
        if rows.any():
            start = np.clip(position[rows] - width // 2, first[rows], stop[rows] - width)
            found[order[rows]] = ranked[rows] - _middle([ranked[start + step] for step in range(width)])
    return found


def common_move(groups: np.ndarray, moves: np.ndarray, least: int) -> np.ndarray:
    """For each value, the median move of its group, such as its day; zero in a group of fewer than ``least``."""
    order, first, stop = _order(groups, moves)
    common = np.zeros(len(moves))
    common[order] = np.where(stop - first >= least, moves[order][(first + stop - 1) // 2], 0.0)
    return common


def repeats(
    series: np.ndarray, days: np.ndarray, quotes: np.ndarray, market: np.ndarray, min_move: float
) -> np.ndarray:
    """For every quote but the first in a run of equal ones, the run's length, if ``market`` moved during it; else 0."""
    lengths = np.zeros(len(quotes), dtype=int)
    if len(quotes):
        order = np.lexsort((days, series))
        begins = np.r_[True, (np.diff(series[order]) != 0) | (np.diff(quotes[order]) != 0)]
        starts, run = np.flatnonzero(begins), np.cumsum(begins) - 1
        moved = np.maximum.reduceat(market[order], starts) - np.minimum.reduceat(market[order], starts)
        lengths[order] = (np.bincount(run) * (moved >= min_move))[run] * ~begins
    return lengths
