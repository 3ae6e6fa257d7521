"""The search for the cheapest devices."""
