"""What events come to. Every view reads them through these rules, so that no two disagree."""
