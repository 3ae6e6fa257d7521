"""Maps gates to the tables and flip-flops of CLBs."""
