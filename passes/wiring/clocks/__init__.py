"""Brings each clock to all its readers at one time, and holds it until every chip is configured."""
