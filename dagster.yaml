# For `dagster dev` in this checkout, which keeps no history. `fci ui` uses the home's own instance.
telemetry:
  enabled: false
nux:
  enabled: false
