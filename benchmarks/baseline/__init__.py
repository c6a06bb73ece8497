"""The baseline: a month's figures from a plain script in pandas, statsmodels and scipy, as an analyst would write it.

It is a second implementation of the methods, for the simulated market's files and the default settings. It shares
only two things with the product: price-to-yield, which is tested against QuantLib, and the bounds of the curve fits.
Work within a month is vectorised. Influence and intervals come from refitting on arrays without each bond or issuer.
"""
