"""Questions put to stored periods. All but verification work from the stored tables alone, not from the inputs."""
