"""A trial's periods, arms, diaries and questionnaire scores, and the table of rates by them."""
