"""An exam, its steps and its storage. No Qt."""
