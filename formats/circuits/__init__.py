"""The circuits that `partition` cuts as they stand."""
