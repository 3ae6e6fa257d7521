"""Proves from written netlists that multiplexed links act as wires that settle in time.

The flip-flops on the link clock that no value of the design reaches form a small machine. All the
states that it can reach are listed. In each, the multiplexers are evaluated with the design's nets
left as symbols, and every receiver must either keep its value or take one and the same net. So a
receiver equals that net from its slot on, provided that the net had settled by then, which a timing
analysis shows. The links can then be replaced by wires, and the other proofs apply.
"""
