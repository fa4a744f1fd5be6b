"""A building automation system's trend logs: the point map, its draft, the logs on one grid, and what is masked."""
