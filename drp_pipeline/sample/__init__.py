"""Which bonds each rule set keeps, and why it leaves out the rest."""
