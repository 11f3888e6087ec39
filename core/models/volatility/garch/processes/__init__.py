"""The variance processes, each with the model that offers it."""
