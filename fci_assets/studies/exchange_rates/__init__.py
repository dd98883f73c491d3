"""Whether fundamentals forecast exchange rates better than the random walk."""
