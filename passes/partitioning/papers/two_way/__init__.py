"""The FM kernel that the papers' two-way methods share."""
