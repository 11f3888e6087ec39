"""Charts. pyqtgraph is imported only in this package."""
