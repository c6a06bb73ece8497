"""Moved to ``drp_pipeline.freshness``."""

from drp_pipeline.freshness import UNCOVERED, differences, stale_periods

__all__ = ["UNCOVERED", "differences", "stale_periods"]
