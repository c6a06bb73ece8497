"""A cell to a date, number, unit, header or word. The vendors' names are in the TOML files here."""
