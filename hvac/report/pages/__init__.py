"""Pages and tables, and their files."""
