"""The VECX*: a cointegrated VAR with weakly exogenous variables."""
