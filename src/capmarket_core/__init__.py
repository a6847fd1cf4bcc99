"""What the services share: rules, messages and runtimes. Internal: import `capmarket`."""
