"""A report as a file: HTML, PDF, XLSX, CSV or a Digital Calibration Certificate."""
