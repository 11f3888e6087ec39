"""Speed as a ratio to a peer, measured in the same run. Start with `python packaging/bootstrap.py benchmark`."""
