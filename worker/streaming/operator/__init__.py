"""What the commands do on a cluster, from outside the workers."""
