"""How much the index owes to its sample."""
