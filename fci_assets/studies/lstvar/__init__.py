"""The logistic smooth-transition VAR."""
