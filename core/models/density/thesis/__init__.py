"""The two filters of Svojík (2007), whose state is the probability mass at each strike."""
