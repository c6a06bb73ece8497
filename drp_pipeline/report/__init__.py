"""The HTML report and the Excel workbook of one stored period."""
