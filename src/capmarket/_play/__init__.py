"""Playing a case through the services, in this process or at a gateway."""
