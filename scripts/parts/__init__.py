"""Lists every part that nextpnr routes, from the open databases. `make parts` runs it."""
