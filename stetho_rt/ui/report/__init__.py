"""The report, and the picture of one site that it shares with the comparison of visits."""
