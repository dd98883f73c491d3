"""The linear VAR behind the svar, lstvar and scenario studies."""
