"""The option-density study and the choices behind it."""
