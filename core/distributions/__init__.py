"""Error distributions with mean 0 and variance 1, behind every likelihood, forecast, simulated path and VaR."""
