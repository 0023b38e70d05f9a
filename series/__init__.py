"""Time series from CSV files, as spreadsheets and loggers write them."""
