"""XLSX, streamed: a sheet costs memory for the cells that it has, not for the range that they span."""
