"""Curves fitted to bonds, on plain arrays. Terms are in years and rates in per cent."""
