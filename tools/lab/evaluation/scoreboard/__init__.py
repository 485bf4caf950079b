"""Every set and every hard case, beside the last release."""
