"""Each paper as data on top of a study: what it prints, our readings, claims and figures."""
