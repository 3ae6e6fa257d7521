"""Maps gates to the LUTs and flip-flops of CLBs."""
