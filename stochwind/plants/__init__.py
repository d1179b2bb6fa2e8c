"""From weather to megawatts: turbines, wave converters and their farms."""
