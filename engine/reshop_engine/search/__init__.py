"""What to try and when: the repair, the first plans, the swarm and the local searches, steering the kernels."""
