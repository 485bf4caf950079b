"""The dialogs by which a case or a live page is shared."""
