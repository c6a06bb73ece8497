"""The name by which estimators written for release 0.1 know their table of bonds."""

import pandas as pd

Columns = pd.DataFrame
