"""The kinds of workbook, each read into pages of cells."""
