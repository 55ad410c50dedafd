"""Reading a day: its TOML file and tables, or a VRPLIB instance."""
