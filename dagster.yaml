# Read by `dagster dev` in this folder. `drp ui` uses the study's own copy, output/dagster/dagster.yaml.
telemetry:
  enabled: false
nux:
  enabled: false
