"""`report.html`: one file that opens with no network."""
