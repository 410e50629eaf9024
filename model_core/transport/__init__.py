"""The transport model: travel, emissions, doses, disease and road deaths, a module each."""
