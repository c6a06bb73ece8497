"""What a period's report says, section by section."""
