"""Cuts and maps together: LUTs are opened into gates, cut there, and covered again for that cut."""
