"""A second reading of the source, by a simulator's rules, to which the front ends are held."""
