"""The risk of a book of holdings, and the correlations of its assets."""
