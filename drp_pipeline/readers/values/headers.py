"""Which of our columns a header names, in our spelling or a vendor's."""

import re
from dataclasses import dataclass
from functools import lru_cache

from data_contracts.inputs import INPUTS
from drp_pipeline.settings.files import QUOTE_COLUMNS

# Headers in lower case without punctuation, the most trusted first. One that ends in ? is common in other tables too,
# so it is no evidence that a table is one of ours. Keys that are not contract columns are read as evidence for one.
_ALIASES = {
    "date": "date? dates? asofdate? asof? asat? asatdate? quotedate pricedate? pricingdate? tradedate? valuationdate? "
    "observationdate? surveydate? timestamp? datetime? exchangedate? today? day?",
    "effective_date": "effectivedate? ratingdate ratingeffectivedate changedate? actiondate?",
    "published": "published? publicationdate?",
    "bond_id": "bondid isin isincode idisin isinnumber bondisin cusip idcusip figi idbbglobal bloombergid bbgid ric "
    "preferredric securityid bondcode bond identifier? instrument? id? security? code?",
    "ticker": "ticker? issuerticker?",
    "issuer": "issuer issuername issuerlongname borrower companyname? company? longcompname name? shortname?",
    "security_name": "securityname? securitydes? securitydescription? bondname description?",
    "maturity_date": "maturitydate maturity finalmaturity finalmaturitydate matdate mty mtydate maturitydt "
    "redemptiondate matures",
    "issue_date": "issuedate? issuedt? dateofissue? dateissued? issued? firstsettledate? startdate?",
    "coupon_pct": "coupon cpn couponrate cpnrate currentcoupon",
    "coupon_type": "coupontype cpntype cpntyp currentcouponclass couponclass ratetype? fixedfloating",
    "coupon_frequency": "couponfrequency cpnfreq couponfreq cpnfreqdes couponfrequencydescription frequency?",
    "currency": "currency? crncy ccy? principalcurrency currencycode? curr?",
    "amount_issued_aud": "amountissued amtissued issueamount issuedamount issuesize originalamountissued "
    "faceissuedtotal facevalue amount? size?",
    "amount_outstanding": "amountoutstanding amtoutstanding amtout faceoutstanding",
    "country_of_incorporation": "countryofincorporation cntryofincorporation countryregionofincorporation "
    "cntryofincorp incorporation countryiso? country? countryregion? issuercountry countryofdomicile domicile?",
    "country_of_risk": "countryofrisk cntryofrisk countryregionofrisk riskcountry",
    "country_of_issue": "countryofissue cntryissueiso cntryofissue countryregionofissue issuecountry",
    "sector": "sector? industrysector bicslevel1 bclasslevel2 gicssector gicssectorname trbcsector "
    "trbceconomicsectorname industry? issuerindustry industrygroup?",
    "market_sector": "marketsector? marketsectordes? class?",
    "issuer_group": "issuergroup",
    "seniority": "seniority? paymentrank senioritytype senioritytypedescription rank? ranking?",
    "secured": "secured? issecured",
    "redemption": "redemption redemptiontype mtytype mtytyp maturitytype",
    "callable": "callable iscallable",
    "putable": "putable puttable isputable",
    "make_whole": "makewhole makewholecall ismakewholecall makewholecallflag makewholeflag",
    "convertible": "convertible? isconvertible",
    "sinking": "sinkable issinkable sinkingfund",
    "perpetual": "perpetual? isperpetual",
    "indexed": "inflationlinked inflationlinkedindicator indexlinked isinflationlinked inflationprotected indexed?",
    "index_ratio": "inflationidxratio idxratio indexratio",
    "credit_wrapped": "creditwrapped wrapped? creditwrap",
    "duplicate_of": "duplicateof?",
    "rating_sp": "ratingsp rtgsp sprating sp? sprtg ratingsandp sandprating standardpoors standardpoorsrating "
    "spissuerating splongtermrating rtgspnowatch",
    "rating_moodys": "ratingmoodys ratingmoody rtgmoody rtgmoodys moodysrating moodyrating moodys moody moodyrtg "
    "moodysrtg moodyslongtermrating moodyslongtermissuecreditrating rtgmoodynowatch",
    "rating_fitch": "ratingfitch rtgfitch fitchrating fitch fitchrtg fitchlongtermrating "
    "fitchlongtermissuecreditrating rtgfitchnowatch",
    "rating_composite": "ratingcomposite compositerating bbcomposite bbgcomposite bloombergcomposite composite?",
    "issuer_rating_sp": "issuerratingsp spissuerrating rtgspltlcissuercredit rtgspltfcissuercredit "
    "splongtermissuerrating",
    "rating": "rating? creditrating newrating? currrtg ratingband bondrating",
    "agency": "agency? ratingagency ratingsource",
    "day_count": "daycount daycntdes dcc daycountconvention daycountbasis",
    "settlement_days": "settlementdays? dayssettle daystosettle",
    "ex_interest_days": "exinterestdays exdivdays",
    "first_coupon_date": "firstcoupondate firstcpndt cpnfirst",
    "call_date": "calldate firstcalldate firstcalldtissuance firstcalldt firstcall nextcalldate nxtcalldt nextcall",
    "term_years": "tomaturity remainingterm remainingmaturity residualmaturity timetomaturity",
    "fixed_equivalent": "fixedequivalent fixedequivalentyield fixedequivyield fixedequiv yieldfixedequivalent "
    "fixedrateequivalent fixedrateequivalentyield equivalentfixedyield equivalentfixedrate",
    "yield_pct": "yield yldytm ytm yieldtomaturity yldtomty yieldtomty maturityyield yld yld1 yldcnv lastyield "
    "yldcnvlast closeyield closingyield bondyield yields",
    "clean_price": "cleanprice priceclean pxclean capitalprice",
    "dirty_price": "dirtyprice pricedirty pxdirty grossprice fullprice",
    "price": "price? px pxlast lastprice? last? close? closeprice? closingprice? value?",
    "margin_bp": "tradingmargin discountmargin discmrgn tradedmargin dm? margintoswap newissuemargin",
    "margin": "margin?",
    "spread": "spreadtoswap spread?",
    "rate_pct": "swaprate rate? parrate swap",
    "hedged_yield_pct": "hedgedyield",
    "source": "source? pricingsource pricesource vendor?",
    "provider": "provider? curveprovider",
    "quality_score": "qualityscore? bvalscore",
    "option_adjustment_bp": "optionadjustment",
    "compounding": "compounding",
    "tenor_years": "tenor term? targettenor termtomaturity",
    "basis_bp": "basis? crosscurrencybasis basisspread",
    "effective_tenor_years": "effectivetenor",
    "swap_spread_bp": "swapspread",
    "cgs_spread_bp": "cgsspread spreadtocgs spreadtoags",
    "cash_flow": "cf? cashflow? cashflows?",
}
QUOTES = (*QUOTE_COLUMNS, "price", "margin", "spread")

_UNITS = {
    "percent": r"%|per ?cent|pct",
    "basis_points": r"bps?|basis points?",
    "millions": r"m|mm|mn|mil|mln|millions?",
    "billions": r"bn|billions?",
    "thousands": r"000s?|thousands?",
    "months": r"months|mths",
    "years": r"years?|yrs?",
}
CURRENCY_CODES = ("aud", "usd", "eur", "gbp", "jpy", "nzd", "cad", "chf", "hkd", "sgd", "nok", "sek", "cny")
_SPARE = re.compile(rf"(?<= )(?:{'|'.join([*_UNITS.values(), *CURRENCY_CODES])}|in|p a|pa|full name|per annum)(?= )")
_UNIT_LABEL = re.compile(r"(?i)[(\[].*[)\]]|[dmy]{1,4}[-/.][dmy]{1,4}[-/.][dmy]{1,4}|units?|text|date|\$|-")
_SIDES = (("mid", "mid"), ("bid", "bid"), ("ask", "ask"), ("offer", "ask"))


@dataclass(frozen=True)
class Field:
    """What a header names. Of two headers for one field, the lower ``rank`` is read."""

    name: str
    rank: float
    telling: bool


_FIELDS = {
    alias.rstrip("?"): Field(name, rank, not alias.endswith("?"))
    for name, aliases in _ALIASES.items()
    for rank, alias in enumerate(aliases.split())
}
_OURS = {
    name.replace("_", ""): Field(name, -1, "_" in name)
    for contract in INPUTS.values()
    for name in contract.names
    if name in _ALIASES and "_" in name and name != "term_years"  # which swaps have too
}


def _words(header: str) -> str:
    text = re.sub(r"\ba\$|\bau\$", " aud ", header.lower()).replace("us$", " usd ").replace("€", " eur ")
    return " " + " ".join(re.findall(r"[^\W_]+|%", text.replace("£", " gbp "))) + " "


def compact(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return _words(header).replace(" ", "")


def header_unit(header: str) -> str | None:
    """The unit that a header names, as in "Amount (A$m)" or "Margin, %"."""
    return next((unit for unit, signs in _UNITS.items() if re.search(f" (?:{signs}) ", _words(header))), None)


def header_currency(header: str) -> str | None:
    return next((code.upper() for code in CURRENCY_CODES if f" {code} " in _words(header)), None)


def is_unit_label(text: str) -> bool:
    """Whether a cell could stand in a row of units under the header: blank, "%", "A$m" or "dd/mm/yyyy"."""
    return not text or bool(_UNIT_LABEL.fullmatch(text)) or not _SPARE.sub("", _words(text)).strip()


@lru_cache(maxsize=4096)
def field_of(header: str) -> Field | None:
    """The field that a header names, if any. One side of a quote is named like ``bid_yield_pct``."""
    if len(header) > 80:
        return None
    header = re.sub(r"(?i)^tr\.(?:fi(?!tch))?", "", header)
    header = re.sub("^A_(?=YLD)", "ask", re.sub("^B_(?=YLD)", "bid", header))  # Refinitiv's A_YLD_1 and B_YLD_1
    key = compact(_SPARE.sub("", _words(header)))
    if found := _OURS.get(compact(header)) or _FIELDS.get(key):
        return found
    for word, side in _SIDES:
        if word in key and (quote := _FIELDS.get(key.replace(word, "", 1) or "price")) and quote.name in QUOTES:
            if side == "mid":
                return Field(quote.name, quote.rank / 100 - 0.9, quote.telling)
            return Field(f"{side}_{quote.name}", quote.rank, quote.telling)
    return None


def unsided(name: str) -> str:
    return name.removeprefix("bid_").removeprefix("ask_")
