"""What `drp ui` runs: Dagster's code server, webserver and daemon, and the instance's event log."""
