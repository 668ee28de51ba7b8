"""Charts as data, and their drawing: as SVG for pages, and with matplotlib for `figure()`."""
