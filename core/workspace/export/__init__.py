"""Tables to CSV files and workbooks."""
