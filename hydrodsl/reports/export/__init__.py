"""The result file, spreadsheets and data frames."""
