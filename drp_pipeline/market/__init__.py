"""Market conventions: compounding, trading days, periods, ratings, curves and prices."""
