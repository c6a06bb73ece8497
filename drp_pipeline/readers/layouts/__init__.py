"""A grid to columns with one record to a row. Each layout is a file, listed in ``readers.file``."""
