"""The report: one page of HTML for each kind of result."""
