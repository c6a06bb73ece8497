"""Columns of records to the contracts' tables, whatever layout they came in."""
