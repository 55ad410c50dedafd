"""When each truck does what. Only the search and the check work out times of their own."""
