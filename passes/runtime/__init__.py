"""What every pass runs on: kernels, child processes, caches, randomness and progress."""
