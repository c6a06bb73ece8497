# Dagster's settings for a team. Copy this into a folder that every machine sees, and name it in DRP_DAGSTER_HOME.
telemetry:
  enabled: false
nux:
  enabled: false
storage:
  postgres:
    # postgresql+psycopg2://USER:PASSWORD@HOST:5432/DATABASE, with one database for each study.
    postgres_url:
      env: DRP_POSTGRES_URL
python_logs:
  python_log_level: WARNING
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
concurrency:
  runs:
    max_concurrent_runs: 2
# A run whose process was killed holds its place in the queue until this limit fails it.
run_monitoring:
  enabled: true
  max_runtime_seconds: 21600
