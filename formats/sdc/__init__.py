"""A chip's timing constraints, in SDC."""
