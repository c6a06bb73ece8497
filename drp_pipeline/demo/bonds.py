"""The simulated market's issuers, bonds, rating changes and quotes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.inputs import RATINGS
from drp_pipeline.demo.rates import FOREIGN, Rates, semi_annual
from drp_pipeline.market.compounding import QUARTERLY, add_years, annuity, from_semi_annual, years_between
from drp_pipeline.market.pricing import prices_from_yields
from drp_pipeline.market.ratings import notch

# What each feature truly adds to a bond's premium.
FEATURE_PCT = {"financial": 0.15, "secured": -0.10, "callable": 0.25, "subordinated": 0.60}
_ISSUER_SD, _BOND_SD, _QUOTE_SD = 0.12, 0.05, 0.01
_BONDS_AN_ISSUER = 3
_BUSINESSES = {
    ("utilities", "energy_network"): 0.2,
    ("utilities", "water"): 0.06,
    ("transport", "regulated_monopoly"): 0.08,
    ("transport", "airport"): 0.08,
    ("industrials", "other"): 0.34,
    ("real_estate", "other"): 0.12,
    ("financial", "other"): 0.12,
}


@dataclass(frozen=True)
class Universe:
    """``bonds`` has the input columns, and hidden ones that start with an underscore.

    An issuer's true notch is ``_notch`` until ``_changed``, and ``_later_notch`` from then.
    """

    bonds: pd.DataFrame

    @classmethod
    def simulate(cls, random: np.random.Generator, live: int, first: np.datetime64, last: np.datetime64) -> "Universe":
        """``live`` bonds are on issue on every day: each is replaced by a new issue when it matures."""
        issuers = _issuers(random, -(-live // _BONDS_AN_ISSUER), first, last)
        tenors = random.choice([5, 7, 10, 12, 15, 20], live, p=[0.12, 0.2, 0.33, 0.15, 0.15, 0.05])
        issued = first - (random.random(live) * tenors * 365).astype(int) - 1
        slots, vintages = np.arange(live), []
        while len(slots):
            matures = add_years(issued, tenors[slots])
            owner = slots // _BONDS_AN_ISSUER
            vintages.append(pd.DataFrame({"_issuer": owner, "issue_date": issued, "maturity_date": matures}))
            slots, issued = slots[matures <= last], matures[matures <= last]
        bonds = pd.concat(vintages, ignore_index=True).join(issuers, on="_issuer")
        return cls(_with_terms(random, bonds))

    def terms(self) -> pd.DataFrame:
        return self.bonds[["bond_id", *(name for name in self.bonds if name[0] != "_" and name != "bond_id")]]

    def rating_changes(self) -> pd.DataFrame:
        bonds = self.bonds[self.bonds["_later_notch"] != self.bonds["_notch"]]
        columns = {
            "sp": "rating_sp",
            "moodys": "rating_moodys",
            "fitch": "rating_fitch",
            "issuer_sp": "issuer_rating_sp",
        }
        changes = [
            pd.DataFrame(
                {
                    "date": rated["_changed"],
                    "bond_id": rated["bond_id"],
                    "agency": agency,
                    "rating": _labels(rated[column].map(notch) + rated["_later_notch"] - rated["_notch"]),
                }
            )
            for agency, column in columns.items()
            if len(rated := bonds.dropna(subset=column))
        ]
        return pd.concat(changes) if changes else pd.DataFrame(columns=["date", "bond_id", "agency", "rating"])

    def quotes(self, rates: Rates, days: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
        """Every live bond on some days: as a yield, a price, a margin, a foreign yield or a hedged yield."""
        dates = rates.days[days][:, None]
        live = (self.bonds["issue_date"].to_numpy() <= dates) & (dates < self.bonds["maturity_date"].to_numpy())
        at, which = np.nonzero(live)
        day, date, bonds = days[at], rates.days[days[at]], self.bonds.iloc[which]
        maturity = bonds["maturity_date"].to_numpy("datetime64[D]")
        terms = years_between(date, maturity)
        notches = np.where(date < bonds["_changed"].to_numpy(), bonds["_notch"], bonds["_later_notch"])
        premium = (
            rates.premium(day, terms, notches) + bonds["_premium"].to_numpy() + random.normal(0, _QUOTE_SD, len(day))
        )
        home = semi_annual(rates.government(day, terms) + premium)
        style = bonds["_style"].to_numpy(object)
        swap, quoted = rates.quoted_swap(day, terms), home.copy()
        for name, (gap, basis) in FOREIGN.items():
            spread = (home - swap - basis / 100) * annuity(swap, terms) / annuity(swap + gap, terms)
            quoted = np.where(bonds["currency"] == name, swap + gap + spread, quoted)
        margin = 100 * (from_semi_annual(home, QUARTERLY) - from_semi_annual(swap, QUARTERLY))
        priced = (style == "price") & (terms > 1)
        prices = np.full(len(day), np.nan)
        prices[priced] = prices_from_yields(
            trade_dates=date[priced],
            maturity_dates=maturity[priced],
            yields_pct=home[priced],
            dirty=np.zeros(priced.sum(), dtype=bool),
            coupons_pct=bonds["coupon_pct"].to_numpy()[priced],
            frequencies=np.full(priced.sum(), 2.0),
            currencies=np.full(priced.sum(), "AUD", dtype=object),
        )
        return pd.DataFrame(
            {
                "date": date,
                "bond_id": bonds["bond_id"].array,
                "yield_pct": np.where(priced | (style == "margin"), np.nan, quoted).round(4),
                "clean_price": prices.round(4),
                "margin_bp": np.where(style == "margin", margin, np.nan).round(2),
                "hedged_yield_pct": np.where(style == "hedged", home, np.nan).round(4),
                "option_adjustment_bp": np.where(
                    bonds["redemption"] == "callable", 100 * FEATURE_PCT["callable"], np.nan
                ),
                "quality_score": bonds["_score"].to_numpy(),
            }
        )


def _labels(notches: pd.Series) -> np.ndarray:
    return np.array(RATINGS, dtype=object)[notches.to_numpy(int)]


def _sometimes(given: np.ndarray, ratings: np.ndarray) -> pd.Series:
    return pd.Series(ratings).where(given)


def _issuers(random: np.random.Generator, count: int, first: np.datetime64, last: np.datetime64) -> pd.DataFrame:
    business = np.array(list(_BUSINESSES))[random.choice(len(_BUSINESSES), count, p=list(_BUSINESSES.values()))]
    notches = notch("BBB+") + random.choice([-2, -1, 0, 1, 2], count, p=[0.1, 0.22, 0.28, 0.25, 0.15])
    return pd.DataFrame(
        {
            "issuer": [f"Simulated issuer {number + 1:03}" for number in range(count)],
            "sector": business[:, 0],
            "issuer_group": business[:, 1],
            "_notch": notches,
            "_later_notch": notches + random.choice([0, 1, -1], count, p=[0.8, 0.15, 0.05]),
            "_changed": first + random.integers(1, (last - first).astype(int), count),
            "_premium": random.normal(0, _ISSUER_SD, count),
        }
    )


def _with_terms(random: np.random.Generator, bonds: pd.DataFrame) -> pd.DataFrame:
    count = len(bonds)

    def draw(**chances: float) -> np.ndarray:
        return random.choice(list(chances), count, p=list(chances.values()))

    kind = draw(plain=0.71, price=0.06, margin=0.06, floating=0.05, USD=0.05, EUR=0.03, hedged=0.04)
    floating = np.isin(kind, ["margin", "floating"])
    rated = _labels(bonds["_notch"])
    bonds = bonds.assign(
        bond_id=[f"SIM{number + 1:05}" for number in range(count)],
        coupon_pct=np.where(floating, np.nan, random.integers(14, 30, count) / 4),
        coupon_type=np.where(floating, "floating", "fixed"),
        currency=np.select([np.isin(kind, ["USD", "hedged"]), kind == "EUR"], ["USD", "EUR"], "AUD"),
        amount_issued_aud=random.choice([75, 150, 200, 300, 400, 500, 750], count) * 1_000_000,
        country_of_incorporation="AU",
        country_of_risk="AU",
        seniority=draw(senior=0.95, subordinated=0.05),
        secured=random.random(count) < 0.1,
        redemption=draw(bullet=0.84, callable=0.08, make_whole=0.08),
        credit_wrapped=random.random(count) < 0.02,
        duplicate_of=[f"SIM{number:05}" if number % 97 == 1 else None for number in range(count)],
        rating_sp=_sometimes(random.random(count) < 0.92, rated),
        rating_moodys=_sometimes(random.random(count) < 0.7, rated),
        rating_fitch=_sometimes(random.random(count) < 0.3, _labels(bonds["_notch"] - (random.random(count) < 0.2))),
        issuer_rating_sp=rated,
        _style=kind,
        _score=random.choice([4, 7, 8, 9, 10], count),
    )
    features = {
        "financial": bonds["sector"] == "financial",
        "secured": bonds["secured"],
        "callable": bonds["redemption"] == "callable",
        "subordinated": bonds["seniority"] == "subordinated",
    }
    extra = sum(FEATURE_PCT[name] * has for name, has in features.items()) + random.normal(0, _BOND_SD, count)
    return bonds.assign(
        country_of_issue=bonds["currency"].map({"AUD": "AU", "USD": "US", "EUR": "LU"}),
        _premium=bonds["_premium"] + extra,
    )


def spoil(quotes: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Plant a few of the faults that real files have, in one month's quotes."""
    plain = quotes[quotes["yield_pct"].notna() & quotes["hedged_yield_pct"].isna()].groupby("bond_id").indices
    rows = quotes.index[quotes["yield_pct"].notna() & quotes["hedged_yield_pct"].isna()]
    whole = [rows[own] for own in plain.values() if len(own) >= 15]
    spiked, in_basis_points, as_fraction, stale = (whole[at] for at in random.choice(len(whole), 4, replace=False))
    quotes.loc[spiked[-6], "yield_pct"] += 3
    quotes.loc[in_basis_points[-4], "yield_pct"] *= 100
    quotes.loc[as_fraction[-8], "yield_pct"] /= 100
    quotes.loc[stale[-9:-2], "yield_pct"] = quotes.loc[stale[-9], "yield_pct"]
    return pd.concat([quotes.round({"yield_pct": 6}), quotes.loc[[spiked[-1]]].assign(bond_id="SIM-UNLISTED")])
