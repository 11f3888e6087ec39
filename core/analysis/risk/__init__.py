"""Value at risk and expected shortfall, and the tests of their breaches."""
