"""Ruin and recreate with annealing, from the swarm's plan to a cheaper one."""
