"""Every set and every hard case, beside the best that any release has done."""
