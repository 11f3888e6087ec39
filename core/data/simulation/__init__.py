"""Seeded price paths whose true variance is known. Their parameters are described in `core.models.processes`."""
