"""One file a model. `core.models.catalogue` lists them."""
