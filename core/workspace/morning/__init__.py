"""The morning job: newer data for some set-ups, and their results with what is new in front."""
