"""From wind speed to megawatts."""
