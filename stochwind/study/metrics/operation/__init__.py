"""What the controls did: curtailment, batteries and balancing."""
