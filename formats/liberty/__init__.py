"""Libraries of standard cells, in Liberty."""
