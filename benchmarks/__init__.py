"""`make bench`: each line measured side by side with what it is held against."""
