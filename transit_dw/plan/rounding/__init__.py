"""From a fractional plan to whole buses."""
