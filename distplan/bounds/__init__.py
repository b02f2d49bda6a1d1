"""What no plan can beat: cone programmes with safe dual bounds, and interval power flow."""
