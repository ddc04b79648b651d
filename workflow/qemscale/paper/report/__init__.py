"""The HTML report and the reference gallery."""
