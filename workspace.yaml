# DRP_STUDY names the study: DRP_STUDY=demo-study dagster dev -w workspace.yaml
load_from:
  - python_module:
      module_name: drp_pipeline.definitions
      location_name: drp
