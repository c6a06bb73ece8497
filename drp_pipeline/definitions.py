"""What Dagster loads: the study that ``DRP_STUDY`` names, else the current folder."""

import os

import dagster as dg

from assets.graph import build_definitions
from drp_pipeline.study import Study

defs = build_definitions(Study.at(), os.environ.get("DRP_EXECUTOR", "in_process"))


def job_for(folder: str, name: str, executor: str) -> dg.JobDefinition:
    """Lets another process, or a worker on another machine, rebuild a job that the command line launched."""
    return build_definitions(Study.at(folder), executor).resolve_job_def(name)
