"""Controls: what sees solved steps, changes the injections, and has them solved again."""
