"""`selftest`: bitstreams that find an open, shorted or swapped wire."""
