"""The names in an output folder: `store` writes these files, and `reading` passes over them."""

RESULT, BEATS, ARRAYS, REPORT = "result.json", "beats.csv", "arrays.npz", "report.html"
SUMMARY, INDEX, TABLES, FIGURES = "summary.csv", "index.html", "tables", "figures"
DICTIONARY, PERIODS = "summary_columns.csv", "periods.csv"
MARKER = ".holter-run"
