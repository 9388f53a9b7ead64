"""The sentence that each page of results leads with. docs/verdicts.md gives the rules."""
