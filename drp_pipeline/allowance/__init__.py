"""The allowed cost of debt for each regulatory year (Lally 2013, ACCC 2014)."""
