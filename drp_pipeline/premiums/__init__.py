"""From one period's input rows to risk-free rates and each bond's premium."""
