"""Sentences that the welcome page and About share."""

TAGLINE = "See the volatility, risk, beta and trends behind market prices, and how a filter finds them."
OPTION_CREDIT = "Simulated by Kalman Desk, the same every time"
