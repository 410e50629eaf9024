"""Reading users' tables from CSV, Excel and Parquet files. Start at `table.py`."""
