"""CSV, xls, xlsx and Parquet, to a grid of cells."""
