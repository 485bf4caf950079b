"""The user's folders and settings file, and writing files safely."""
