"""What is computed from series and results: summaries, diagnostics and scores."""
