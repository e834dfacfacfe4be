"""Move a trained table with a user's measurements."""
