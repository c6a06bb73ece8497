"""Thin Dagster assets over the library's stages, with their checks, partitions, IO manager, schedule and sensors."""
