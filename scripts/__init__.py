"""Programs that write the data files of the project."""
