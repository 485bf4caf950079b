"""What people read: the words for results, and users' own text made safe to show."""
