"""The output folder, and the files in it that other commands read."""
