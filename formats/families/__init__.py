"""A folder for each family of FPGAs, with its description, parts and packages."""
