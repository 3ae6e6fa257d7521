"""The stages of `split`, and its options."""
