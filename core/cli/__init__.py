"""The subcommands that need no window."""
