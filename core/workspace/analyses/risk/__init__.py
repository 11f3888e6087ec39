"""Forecasts, value at risk and its backtest."""
