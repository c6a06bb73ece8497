"""Stored results: Parquet is the record, a manifest commits each period, and DuckDB is a copy."""
