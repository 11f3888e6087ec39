"""The Forecast and risk tab."""
