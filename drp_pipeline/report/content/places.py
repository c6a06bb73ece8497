"""The headings that other sections refer to."""

from drp_pipeline.report.document import Appendix, Heading


class Places:
    def __init__(self) -> None:
        self.cross_checks = Heading("Cross-checks", name="estimates")
        self.cases = Heading("Alternative cases", name="scenarios")
        self.data = Heading("Data", name="data")
        self.methods = Heading("Methods", name="methods")
        self.rules = Appendix("Sample rules", "rules")
        self.bonds = Appendix("The bonds", "sample")
        self.sensitivity = Appendix("Further sensitivity tests", "sensitivity")
        self.quality = Appendix("Data quality", "quality")
        self.inputs = Appendix("Inputs and settings", "inputs")
