"""The state-space models: the templates, and the one whose equations are typed."""
