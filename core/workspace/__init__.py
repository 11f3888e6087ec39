"""The project document, the studies that follow from it, and their exports."""
