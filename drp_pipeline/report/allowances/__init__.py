"""The report and workbook of the allowances, and the page of history."""
