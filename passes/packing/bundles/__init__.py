"""Bundles: primitives that must stay on one device."""
