"""A seeded fault simulator for the services. See docs/simulator.md."""
