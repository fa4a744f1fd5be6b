"""What a study keeps: the store of records and the table of cases."""
