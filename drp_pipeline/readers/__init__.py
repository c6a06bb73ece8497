"""Users' files to contract tables."""
