"""What a day is started from: its files, its options and its clock."""
