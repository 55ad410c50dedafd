"""Each truck's link, the page behind it, and the reports that come from there."""
