"""A period's charts, each with the data that it plots."""
