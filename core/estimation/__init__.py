"""Maximum likelihood for any model: parameters, the search, standard errors and profiles."""
