"""The proof of a design that was synthesised in pieces.

If each piece behaves as its part of the source for all inputs, then the joined pieces behave as the
source. The parts are cut here afresh, so a wrong record of the pieces can only make the proof fail.
"""
