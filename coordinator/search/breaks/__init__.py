"""In which gaps a driver's breaks cost least."""
