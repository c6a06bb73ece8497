"""The Excel workbook, whose formulas run from the daily quotes to the estimates."""
