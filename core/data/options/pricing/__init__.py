"""The forward, the discount, and which quotes agree with them."""
