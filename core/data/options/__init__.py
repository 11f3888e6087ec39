"""Option files: their columns, their quotes, and a simulated trading day."""
