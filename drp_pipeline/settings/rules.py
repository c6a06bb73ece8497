"""Rule sets as data: the keys of ``[rules.NAME]``, and the published sets."""

import re
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import Field

from drp_pipeline.settings.section import Section

RatingSource = Literal["allocated", "sp", "moodys", "fitch", "composite", "issuer_sp"]
CouponType = Literal["fixed", "floating"]
Redemption = Literal["bullet", "callable", "make_whole", "putable", "convertible", "sinking"]
CountryColumn = Literal["country_of_incorporation", "country_of_risk", "country_of_issue"]


class RuleSet(Section):
    """Which bonds make a sample. A rule left at its default keeps every sound bond of the benchmark's band."""

    based_on: str | None = Field(None, description="The published set whose rules this one starts from.")
    rating_from: list[RatingSource] = Field(["allocated"], min_length=1, description="The first that rates the bond.")
    notches: tuple[int, int] | None = Field(None, description="Notches above and below the benchmark; else its band.")
    any_rating: bool = Field(False, description="Keep every rated bond.")
    min_term_years: float = Field(0.0, ge=0, description="Keep terms of this or more.")
    over_term_years: float = Field(0.0, ge=0, description="Keep terms over this.")
    max_term_years: float | None = Field(None, gt=0, description="Keep terms of this or less.")
    currencies: list[str] = Field([], description="Keep these currencies.")
    australian: list[CountryColumn] = Field([], description="Columns that must say AU.")
    coupon_types: list[CouponType] = Field([], description="Keep these coupon types.")
    redemptions: list[Redemption] = Field([], description="Keep these redemption types.")
    min_amount_aud: float = Field(0.0, ge=0, description="Keep issues of this size or more.")
    min_quality_score: float = Field(0.0, ge=0, description="Keep bonds whose mean score is this or more.")
    exclude_sectors: list[str] = Field([], description="Leave out these sectors.")
    exclude_subordinated: bool = Field(False, description="Leave out subordinated bonds.")
    exclude_secured: bool = Field(False, description="Leave out secured bonds.")
    exclude_duplicates: bool = Field(True, description="Count once bonds that `duplicate_of` links.")
    exclude_credit_wrapped: bool = Field(False, description="Leave out credit-wrapped bonds.")
    exclude_negative_spreads: bool = Field(False, description="Leave out bonds that yield less than swap (else CGS).")
    exclude_below_government: bool = Field(False, description="Leave out bonds that yield less than the government's.")
    exclude_convertible: bool = Field(False, description="Leave out convertible bonds.")
    max_early_call_years: float | None = Field(
        None, ge=0, examples=[1], description="A bond callable longer before maturity is adjusted, or else left out."
    )
    beyond_government_curve: bool = Field(False, description="Keep such bonds for methods on spreads to swap.")
    adjust_options: bool = Field(False, description="Take `option_adjustment_bp` off, except for make-whole calls.")
    outlier_sd: float | None = Field(None, gt=1, description="Leave out yields this many deviations from the mean.")
    outlier_brackets_years: list[float] = Field([3.0, 5.0, 7.0, 10.0], description="Where maturity brackets divide.")
    issuer_groups: list[str] = Field([], description="Add these groups in turn until there are `enough_bonds`.")
    enough_bonds: int = Field(15, ge=1, description="Where that widening stops.")
    min_bonds: int = Field(0, ge=0, description="A smaller sample is flagged.")
    min_bonds_5_to_10_years: int = Field(0, ge=0, description="The same, for terms of 5 to 10 years.")
    min_bonds_over_10_years: int = Field(0, ge=0, description="The same, for longer terms.")
    include: dict[str, str] = Field({}, description="Bonds forced in: id = reason.")
    exclude: dict[str, str] = Field({}, description="Bonds forced out: id = reason.")


PUBLISHED_RULE_SETS: dict[str, dict[str, Any]] = {
    # ERA (2010), paragraph 48. A make-whole bond is a callable one.
    "era": {
        "rating_from": ["sp"],
        "min_term_years": 2,
        "currencies": ["AUD"],
        "australian": ["country_of_incorporation", "country_of_issue"],
        "redemptions": ["bullet", "callable", "make_whole", "putable"],
    },
    # Incenta (2016), section 3.2.
    "qca": {
        "notches": (2, 1),
        "over_term_years": 1,
        "currencies": ["AUD"],
        "australian": ["country_of_incorporation"],
        "exclude_sectors": ["financial"],
        "exclude_subordinated": True,
        "exclude_convertible": True,
        "max_early_call_years": 1,  # PwC's rule, in the ACCC's paper. The year is this project's.
    },
    # ACCC (2014), Table 1 and its errata.
    "rba": {
        "rating_from": ["sp", "issuer_sp"],
        "over_term_years": 1,
        "currencies": ["AUD", "USD", "EUR"],
        "australian": ["country_of_incorporation"],
        "coupon_types": ["fixed"],
        "min_amount_aud": 100e6,
        "exclude_sectors": ["financial", "real_estate", "government"],
        "exclude_convertible": True,
        "beyond_government_curve": True,
        "exclude_credit_wrapped": True,
        "exclude_negative_spreads": True,
        "adjust_options": True,
    },
    "bval": {
        "rating_from": ["composite", "sp", "moodys"],
        "min_term_years": 2 / 12,
        "currencies": ["AUD"],
        "australian": ["country_of_risk"],
        "coupon_types": ["fixed"],
        "redemptions": ["bullet"],
        "min_amount_aud": 10e6,
        "min_quality_score": 6,
        "exclude_subordinated": True,
        "exclude_secured": True,
        "outlier_sd": 2,
        "min_bonds": 15,
        "min_bonds_5_to_10_years": 5,
        "min_bonds_over_10_years": 5,
    },
    # Lally (2013), sections 4 to 6.
    "lally": {
        "notches": (1, 1),
        "over_term_years": 1,
        "currencies": ["AUD"],
        "australian": ["country_of_incorporation"],
        "redemptions": ["bullet", "make_whole"],
        "exclude_subordinated": True,
        "issuer_groups": ["energy_network", "water", "regulated_monopoly", "airport"],
    },
    # The ERA's later practice, as recalled: a starting point, not its instrument.
    "era_revised": {
        "rating_from": ["sp"],
        "min_term_years": 2,
        "currencies": ["AUD", "USD", "EUR", "GBP"],
        "australian": ["country_of_risk"],
        "exclude_sectors": ["financial"],
        "exclude_convertible": True,
    },
}


def rule_set_name(name: str, known: Iterable[str] = PUBLISHED_RULE_SETS) -> str:
    """The known rule set that a name means, whatever its capitals; else the name."""
    return next((other for other in known if other.casefold() == name.casefold()), name)


def build_rule_sets(given: Any) -> Any:
    """Lay the user's ``[rules.*]`` tables over the published sets."""
    if not isinstance(given, dict):
        return given
    sets: dict[str, Any] = dict(PUBLISHED_RULE_SETS)
    names = [rule_set_name(name) for name in given]
    for name, keys in zip(names, given.values(), strict=True):
        if [other.casefold() for other in names].count(name.casefold()) > 1:
            raise ValueError(f"two rule sets are called {name!r} but for their capitals; put their keys together")
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,23}", name):
            raise ValueError(f"the rule set {name!r} needs a name of up to 24 letters, digits and underscores")
        if isinstance(keys, dict):
            base = keys.get("based_on")
            if isinstance(base, str):
                keys = {**keys, "based_on": (base := rule_set_name(base))}
            if base is not None and base not in tuple(PUBLISHED_RULE_SETS):
                raise ValueError(
                    f"based_on = {base!r} in [rules.{name}] is not one of {', '.join(PUBLISHED_RULE_SETS)}"
                )
            keys = {**PUBLISHED_RULE_SETS.get(base or name, {}), **keys}
        sets[name] = keys
    return sets
