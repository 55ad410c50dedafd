"""What a swarm writes as it runs: its state, its trace and its round trips."""
