"""What a route costs, and what an order would add to it."""
