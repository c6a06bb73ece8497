"""Debt risk premium estimates for Australian regulation."""

__version__ = "0.1.0"
