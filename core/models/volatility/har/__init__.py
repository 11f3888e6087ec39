"""The heterogeneous autoregression (HAR) of a realised measure."""
