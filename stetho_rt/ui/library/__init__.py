"""Finding exams and recordings again, and setting two visits side by side."""
