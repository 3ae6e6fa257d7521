"""The host link: its gateware, its protocol, and the record of what a board lets the host see."""
