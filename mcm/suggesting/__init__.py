"""Choose the measurements that would help most."""
