"""The host's side of the host link: `fpgasplit debug` and `fpgasplit.connect`."""
