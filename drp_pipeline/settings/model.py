"""Every key of drp.toml, with its default."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from drp_pipeline.settings.allowances import Allowances
from drp_pipeline.settings.fetch import FetchSettings
from drp_pipeline.settings.files import FileSettings
from drp_pipeline.settings.history import History
from drp_pipeline.settings.report import Report
from drp_pipeline.settings.rules import RuleSet, build_rule_sets
from drp_pipeline.settings.schedule import Schedule
from drp_pipeline.settings.section import Section
from drp_pipeline.settings.types import Positive, Rating, Share, Weight, Years
from drp_pipeline.settings.ui import Ui


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= bounds[0] <= bounds[1] <= 100 or bounds[1] < 0.1:
        raise ValueError("write the shorter and then the longer, in years from 0 to 100, such as [0.5, 16]")
    return bounds


Decay = Annotated[tuple[float, float], AfterValidator(_rising)]
Reason = Annotated[str, Field(min_length=1)]


class Benchmark(Section):
    rating: Rating = Field("BBB+", description="The benchmark firm's credit rating.")
    term_years: Years = Field(10.0, description="The term at which every method is read.")
    risk_free_terms: list[Years] = Field([5.0, 10.0], description="Terms stored in `risk_free`, besides the above.")


class Periods(Section):
    days: int = Field(20, ge=1, le=270, description="Trading days in a monthly period.")
    min_quote_share: Share = Field(0.5, description="The share of a period's days on which a bond needs quotes.")
    max_missing_days: int = Field(2, ge=0, description="Missing business days in a row that a period survives.")
    holidays: list[date] = Field([], description="Weekdays on which the market was shut, besides public holidays.")
    first_month: str = Field("1990-01", pattern=r"^\d{4}-(0[1-9]|1[0-2])$", description="The UI's first partition.")


class Market(Section):
    extrapolate: bool = Field(False, description="Carry government and swap curves on in a straight line.")
    simulated: bool = Field(False, description="Label every output as simulated or constructed data.")
    floating_swap_cost_pct: float = Field(
        0.0, ge=0, le=1, description="The cost of swapping a floater to fixed, added to its yield (Lally 2013)."
    )


class Quality(Section):
    min_yield_pct: float = Field(-5.0, description="A lower yield is set aside as absurd.")
    max_yield_pct: float = Field(40.0, description="A higher yield is set aside as absurd.")
    stale_days: int = Field(5, ge=2, description="Equal quotes in a row, while the market moves, that count as stale.")
    spike_pct: Positive = Field(1.0, description="How far a premium may stand from its neighbours' median.")
    source_gap_pct: Positive = Field(0.5, description="How far two sources may differ on one bond and day.")


class Sample(Section):
    exclude: dict[str, Reason] = Field({}, description="Bonds left out of every rule set: id = reason.")


class Issuers(Section):
    same: list[Annotated[list[str], Field(min_length=2)]] = Field([], description="Lists of names that are one issuer.")
    apart: list[str] = Field([], description="Names that are not to be merged with a similar one.")


class Support(Section):
    max_error_pct: Positive = Field(0.4, description="A figure with a larger likely error is unreliable.")
    min_scatter_pct: Positive = Field(0.2, description="The least that premiums are taken to scatter.")
    min_bonds: int = Field(5, ge=1, description="A figure from fewer bonds is unreliable.")
    min_issuers: int = Field(3, ge=1, description="The same, for issuers.")
    max_rival_range_pct: Positive = Field(0.25, description="How far curves that fit within 1% as well may differ.")


class Curves(Section):
    adjust_to_rating: bool = Field(False, description="Adjust yields to the benchmark rating for each band method.")
    max_rating_gap: Positive = Field(0.25, description="A band method notes a mean rating this many notches off.")
    decay_years: Decay = Field((0.5, 16.0), description="Bounds on the first decay term. Under 0.2 is taken as 0.2.")
    second_decay_years: Decay = Field((0.5, 16.0), description="Bounds on Svensson's second.")
    min_decay_ratio: float = Field(2.0, ge=1.05, description="The least ratio between Svensson's two.")


class EraRevised(Section):
    decay_years: Decay = Field((0.0, 2.5), description="On its Svensson curve's first decay term. Under 0.2 is 0.2.")
    second_decay_years: Decay = Field((2.5, 5.5), description="Bounds on the second.")


class Qca(Section):
    max_rating_bias: Positive = Field(0.25, description="How far the pooled mean rating may be from 2.")
    max_asymmetry_pct: Positive = Field(0.25, description="How far the two steps between ratings may differ.")
    min_single_rating_bonds: int = Field(20, ge=3, description="Bonds needed to recommend `qca_single_rating`.")


class Kernel(Section):
    sigma_years: Positive = Field(1.5, description="The Gaussian kernel's standard deviation.")
    cross_validate: bool = Field(False, description="Choose `local_linear`'s σ by leave-one-out cross-validation.")


class Lally(Section):
    half_width_years: Positive = Field(3.0, description="`lally_average` takes bonds this near the benchmark term.")
    wide_half_width_years: Positive = Field(5.0, description="The same, when that leaves too few.")
    min_bonds: int = Field(5, ge=1, description="Fewer bonds than this is too few.")
    curve: Literal["nelson_siegel_by_rating", "nelson_siegel", "svensson", "smoothing_spline"] = Field(
        "nelson_siegel_by_rating", description="The fitted curve in `lally_combined`."
    )
    rounding_pct: Positive = Field(0.25, description="The step to which `lally_combined` is rounded.")


class Ipart(Section):
    term_years: Years | None = Field(None, examples=[10], description="Take only bonds near this term.")
    half_width_years: Positive = Field(2.0, description="How near.")


class Published(Section):
    provider: str | None = Field(
        None, examples=["Bloomberg"], description="Whose curves `fair_value` and its kin read, if there are several."
    )
    freeze_aaa: bool = Field(False, description="Use the AAA curve's last published days once it has ceased.")
    aer_bond: str | None = Field(None, examples=["AU3CB0000000"], description="The id of the bond in `aer_2010`.")
    aer_bond_weight: Share = Field(0.25, description="That bond's weight.")
    pair_half_width_years: Positive = Field(1.5, description="How near 7 and 10 years `paired_bonds` must be.")
    pair_min_gap_years: Positive = Field(1.0, description="The least difference in term within a pair.")
    blend_bands: dict[Rating, Weight] | None = Field(
        None,
        examples=[{"BBB": 2, "A": 1}],
        description="`curve_blend`'s weights; else the benchmark's place between bands.",
    )
    blend_providers: dict[str, Weight] = Field({}, description="Its weights by provider; else all equal.")
    provider_until: dict[str, date] = Field({}, description="The last date on which each provider's curves count.")


class Qtc(Section):
    intercept_pct: float = Field(0.13, description="The intercept of the term premium.")
    slope: float = Field(0.0832, description="Its slope on the 7-year spread to swap.")
    reestimate: bool = Field(False, description="Fit both to the margin survey, up to the period's end.")
    survey_rating: Rating | None = Field(
        None, examples=["BBB+"], description="The survey's rating to fit; else the benchmark's."
    )
    fixed_premium_pct: float | None = Field(
        None, examples=[0.3], description="Hold the term premium at this value instead."
    )


class Methods(Section):
    extra: list[str] = Field([], description='Any bond estimator on any rule set, such as "svensson@era".')
    skip: list[str] = Field([], description="Methods not to estimate.")


class Uncertainty(Section):
    seed: int = Field(20160531, ge=0, description="Seeds the bootstrap.")
    resamples: int = Field(400, ge=40, le=100_000, description="Bootstrap samples for each costly interval.")


# A file's own settings reach a period through the rows that it gives.
_MOVE_NO_FIGURE = {"allowances", "report", "history", "schedule", "ui", "fetch", "files", "scenarios"}


class Settings(Section):
    """All of drp.toml."""

    benchmark: Benchmark = Field(default_factory=Benchmark)
    periods: Periods = Field(default_factory=Periods)
    market: Market = Field(default_factory=Market)
    quality: Quality = Field(default_factory=Quality)
    rules: Annotated[dict[str, RuleSet], BeforeValidator(build_rule_sets)] = Field({}, validate_default=True)
    sample: Sample = Field(default_factory=Sample)
    issuers: Issuers = Field(default_factory=Issuers)
    support: Support = Field(default_factory=Support)
    methods: Methods = Field(default_factory=Methods)
    qca: Qca = Field(default_factory=Qca)
    kernel: Kernel = Field(default_factory=Kernel)
    curves: Curves = Field(default_factory=Curves)
    era_revised: EraRevised = Field(default_factory=EraRevised)
    lally: Lally = Field(default_factory=Lally)
    ipart: Ipart = Field(default_factory=Ipart)
    published: Published = Field(default_factory=Published)
    qtc: Qtc = Field(default_factory=Qtc)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    allowances: Allowances = Field(default_factory=Allowances)
    report: Report = Field(default_factory=Report)
    history: History = Field(default_factory=History)
    schedule: Schedule = Field(default_factory=Schedule)
    ui: Ui = Field(default_factory=Ui)
    fetch: FetchSettings = Field(default_factory=FetchSettings)
    files: dict[str, FileSettings] = Field(default_factory=dict)
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def risk_free_terms(self) -> list[float]:
        """Every term at which a risk-free rate is stored."""
        return sorted({*self.benchmark.risk_free_terms, self.benchmark.term_years, *self.allowances.risk_free_terms})

    def for_period(self, monthly: bool) -> dict[str, Any]:
        """The settings that can move a period's figures, as JSON that ``Settings.model_validate`` reads back."""
        values = self.model_dump(mode="json", exclude=_MOVE_NO_FIGURE)
        values["benchmark"]["risk_free_terms"] = self.risk_free_terms
        del values["periods"]["first_month"]
        if not monthly:
            del values["periods"]["days"]
        return values
