"""Controls that several pages put in their side column."""
