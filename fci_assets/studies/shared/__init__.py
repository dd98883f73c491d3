"""What several kinds of study have in common. No kind imports another."""
