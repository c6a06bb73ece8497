"""Figures as the papers print them."""

# Incenta (2016), Tables ES.1 and 3 to 6: bonds, adjusted R², premium, and each coefficient with its t-statistic.
INCENTA_REGRESSIONS = {
    "qca_pooled": (51, 0.165, 3.01, {"intercept": (1.531, 7.675), "term": (0.147, 3.295)}),
    "qca_pooled_plus_premium": (72, 0.167, 2.50, {"intercept": (1.418, 14.635), "term": (0.086, 3.898)}),
    "qca_single_rating": (25, 0.246, 2.65, {"intercept": (1.554, 9.882), "term": (0.109, 2.973)}),
    "qca_dummy_centred": (
        *(51, 0.559, 2.57),
        {"intercept": (1.600, 10.395), "term": (0.097, 2.911), "BBB+": (-0.230, -1.655), "BBB-": (0.844, 5.641)},
    ),
    "qca_dummy_upper": (
        *(72, 0.375, 2.54),
        {"intercept": (1.618, 17.026), "term": (0.093, 4.827), "A-": (-0.395, -5.027), "BBB+": (-0.231, -2.334)},
    ),
    "qca_dummy_all": (
        *(84, 0.639, 2.49),
        {
            "intercept": (1.655, 15.912),
            "term": (0.083, 4.101),
            "A-": (-0.393, -4.341),
            "BBB+": (-0.231, -2.033),
            "BBB-": (0.858, 7.085),
        },
    ),
}
# Table 1: bonds, floating-rate bonds and mean term.
INCENTA_SAMPLE = {"A-": (33, 3, 4.2), "BBB+": (14, 4, 3.8), "BBB": (25, 2, 3.9), "BBB-": (12, 4, 4.8)}
# Tables 2 to 4, and sections 4.1.1 and 4.1.2.
INCENTA_POOLING = {
    "qca_pooled": {
        "mean_rating": 1.96,
        "mean_residual BBB+": -0.35,
        "mean_residual BBB": -0.13,
        "mean_residual BBB-": 0.67,
    },
    "qca_pooled_plus_premium": {
        "mean_rating": 1.89,
        "mean_residual A-": -0.17,
        "mean_residual BBB": 0.23,
        "pooled_drp_pct": 2.28,
    },
}
INCENTA_PREMIUM = 0.225
# Footnotes 22 to 25: a BBB bond's maturity, and the change in the single-rating estimate without it.
INCENTA_INFLUENCE = {"2025-05-19": -0.15, "2022-03-11": -0.15, "2017-07-18": -0.04, "2022-10-11": 0.10}

# QTC (2013), Table 1, in basis points.
QTC_TERM_PREMIUMS = {50: 17, 100: 21, 150: 25, 200: 30, 250: 34, 300: 38, 350: 42, 400: 46}
# ACCC (2014): the kernel at 0 to 5 years from its target.
ACCC_KERNEL = [0.27, 0.21, 0.11, 0.04, 0.01, 0.00]
# ERA (2010), Table 2. It misprints the first maturity, which its Table 3 gives as 2020.
ERA_TERMS = {"2020-07-22": 9.72, "2015-09-23": 4.89, "2013-02-25": 2.32, "2015-10-14": 4.95, "2015-09-29": 4.91}
