"""One file or package a model. `core.models.catalogue` lists them."""
