"""Uniform generators (`_generators`), and sampling by `_inversion` and by `_rejection`."""
