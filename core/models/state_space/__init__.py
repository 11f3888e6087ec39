"""Any state-space model: templates, typed equations and matrices."""
