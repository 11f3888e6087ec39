"""One tab a job."""
