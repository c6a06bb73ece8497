"""The shapes from which Nelson-Siegel and Svensson curves are built."""

import numpy as np


def slope_and_hump(terms: np.ndarray, decays: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """With x = term / decay: slope = (1 − exp(−x)) / x and hump = slope − exp(−x). The arguments broadcast.

    The slope falls from 1 at a term of zero towards 0. The hump is 0 at both ends and peaks at 1.79 times the decay.
    """
    minus_x = np.maximum(terms, 1e-100) * (-1 / decays)
    fall = np.expm1(minus_x)
    slope = fall / minus_x
    return slope, slope - fall - 1
