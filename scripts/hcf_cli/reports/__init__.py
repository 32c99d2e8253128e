"""The tables, plots and page of a comparison."""

PAGE, TABLES, PLOTS = "report.html", "tables", "plots"
#: The names of the CSV files in `TABLES`.
SHEETS = ("runs", "results", "summary", "groups")
