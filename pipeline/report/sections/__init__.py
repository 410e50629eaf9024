"""The sections of the page. Each module reads the results, and returns words, tables and charts."""
